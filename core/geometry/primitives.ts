/** The analytic shapes. */
import {
  callback,
  check,
  optional,
  options,
  positive,
  rule,
  type Schema,
  show,
  vector,
} from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { boxCuts, signChange, sphereCuts } from "./cuts.ts";
import { type Direction, directionSchema, unitVector } from "./rigid_motions.ts";
import { EVERYWHERE, type Point, Shape } from "./shape.ts";
import { isVector, type Vector } from "../base/vector.ts";

/** A circle's or a sphere's place and size, in metres. */
export interface BallOptions {
  readonly center: Vector;
  readonly diameter: number;
}

function point(dimensions: number): Schema<Vector> {
  return rule(`an array of ${dimensions} finite numbers`, (value) => isVector(value, dimensions));
}

function ball(name: string, dimensions: number, settings: BallOptions): Shape {
  const schema = options({ center: point(dimensions), diameter: positive });
  const { center, diameter } = check(name, schema, settings);
  const [cx, cy, cz = 0] = center;
  const radius = diameter / 2;
  const relative = ([x, y, z]: Point): Point => [x - cx, y - cy, z - cz];
  return new Shape({
    dimensions,
    distance: (x, y, z) => Math.sqrt((x - cx) ** 2 + (y - cy) ** 2 + (z - cz) ** 2) - radius,
    cuts: (from, to) => sphereCuts(relative(from), relative(to), radius),
    bounds: { min: center.map((c) => c - radius), max: center.map((c) => c + radius) },
    structure: { kind: "ball" },
    neverOverestimates: true,
  });
}

/** The distance to a box, from how far a point lies beyond each pair of its sides. */
function beyondSides(a: number, b: number, c: number): number {
  const outside = Math.sqrt(Math.max(a, 0) ** 2 + Math.max(b, 0) ** 2 + Math.max(c, 0) ** 2);
  return outside + Math.min(0, Math.max(a, b, c));
}

/**
 * A disc, for 2D cases.
 *
 * @example
 * ```ts
 * import { circle } from "eddyline";
 * const rod = circle({ center: [0.2, 0.2], diameter: 0.1 });
 * ```
 */
export function circle(settings: BallOptions): Shape {
  return ball("circle", 2, settings);
}

/**
 * A ball, for 3D cases.
 *
 * @example
 * ```ts
 * import { sphere } from "eddyline";
 * const ball = sphere({ center: [0, 0, 0], diameter: 0.1 });
 * ```
 */
export function sphere(settings: BallOptions): Shape {
  return ball("sphere", 3, settings);
}

/**
 * A rectangle or a cuboid along the axes.
 *
 * @example
 * ```ts
 * import { box } from "eddyline";
 * const step = box({ min: [0, 0], max: [1, 0.5] });
 * ```
 */
export function box(settings: { readonly min: Vector; readonly max: Vector }): Shape {
  const { min, max } = check("box", options({ min: vector, max: vector }), settings);
  if (min.length !== max.length || min.some((low, axis) => low >= max[axis])) {
    throw new CaseError(
      `box.max = ${show(max)} does not lie above box.min = ${show(min)}.\n` +
        "Give both the same length, with max larger on every axis.",
    );
  }

  const [x0, y0, z0 = -Infinity] = min;
  const [x1, y1, z1 = Infinity] = max;
  const bounds = { min: [...min], max: [...max] };
  return new Shape({
    dimensions: min.length,
    distance: (x, y, z) =>
      beyondSides(Math.max(x0 - x, x - x1), Math.max(y0 - y, y - y1), Math.max(z0 - z, z - z1)),
    cuts: (from, to) => boxCuts(from, to, bounds),
    bounds,
    neverOverestimates: true,
  });
}

/**
 * A circular cylinder for 3D cases, along `axis` (z by default). It is endless unless it has a
 * `length`, half of which lies on each side of `center`.
 *
 * @example
 * ```ts
 * import { cylinder } from "eddyline";
 * const rod = cylinder({ center: [0.5, 0.2, 0], axis: "z", diameter: 0.1 });
 * ```
 */
export function cylinder(
  settings: BallOptions & { readonly axis?: Direction; readonly length?: number },
): Shape {
  const { center, diameter, axis, length = Infinity } = check(
    "cylinder",
    options({
      center: point(3),
      diameter: positive,
      axis: optional(directionSchema, "z"),
      length: optional(positive),
    }),
    settings,
  );

  const unit = unitVector(axis);
  const [cx, cy, cz] = center;
  const [ax, ay, az] = unit;
  const radius = diameter / 2;
  const reach = unit.map((a) => radius + (a === 0 ? 0 : Math.abs(a) * length / 2));
  const along = ([x, y, z]: Point): number => (x - cx) * ax + (y - cy) * ay + (z - cz) * az;
  const across = (point: Point): Vector =>
    point.map((x, k) => x - center[k] - along(point) * unit[k]);

  return new Shape({
    dimensions: 3,
    distance(x, y, z): number {
      const dx = x - cx;
      const dy = y - cy;
      const dz = z - cz;
      const along = dx * ax + dy * ay + dz * az;
      const across = (dx - along * ax) ** 2 + (dy - along * ay) ** 2 + (dz - along * az) ** 2;
      return beyondSides(Math.sqrt(across) - radius, Math.abs(along) - length / 2, -Infinity);
    },
    cuts: (from, to) => [
      ...sphereCuts(across(from), across(to), radius),
      ...[-0.5, 0.5].map((end) => (end * length - along(from)) / (along(to) - along(from))),
    ],
    bounds: { min: center.map((c, k) => c - reach[k]), max: center.map((c, k) => c + reach[k]) },
    neverOverestimates: true,
  });
}

/**
 * The shape where a function of position is negative. Any continuous function serves for a body;
 * `near` needs a true distance in metres. In 2D the position's third component is 0.
 *
 * @example
 * ```ts
 * import { implicit } from "eddyline";
 * const wavyFloor = implicit(([x, y]) => y - 0.1 - 0.02 * Math.sin(20 * x));
 * ```
 */
export function implicit(signedDistance: (position: Vector) => number): Shape {
  check("implicit's argument", callback("(position) => distance"), signedDistance);
  const distance = (x: number, y: number, z: number): number => {
    const value = signedDistance([x, y, z]);
    if (Number.isFinite(value)) return value;
    throw new CaseError(
      `implicit's function gives ${show(value)} at ${show([x, y, z])}.\n` +
        "Return a finite number everywhere: negative inside the shape, positive outside.",
    );
  };
  return new Shape({
    dimensions: undefined,
    distance,
    cuts: (from, to) => signChange(from, to, distance),
    bounds: EVERYWHERE,
    neverOverestimates: false,
  });
}
