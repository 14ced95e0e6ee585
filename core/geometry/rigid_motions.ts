/** Moves and turns shapes. */
import {
  check,
  finite,
  optional,
  options,
  rule,
  type Schema,
  show,
  vector,
} from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { magnitude, scalarProduct, type Vector } from "../base/vector.ts";
import { commonDimensions, type MeshParts, partSchema, type Point, Shape } from "./shape.ts";

/** A rigid motion, in the forms that a moved shape needs. */
interface RigidMotion {
  /** Undoes the motion of a point. */
  back(x: number, y: number, z: number): Point;
  point(position: Vector): Vector;
  direction(vector: Vector): Vector;
  shape(shape: Shape): Shape;
}

function movedParts({ openings, solids }: MeshParts, motion: RigidMotion): MeshParts {
  return {
    openings: openings.map(({ center, normal, area, shape }) => ({
      center: motion.point(center),
      normal: motion.direction(normal),
      area,
      shape: motion.shape(shape),
    })),
    solids: new Map([...solids].map(([name, solid]) => [name, motion.shape(solid)])),
  };
}

/** The shape after a rigid motion. */
function moved(
  shape: Shape,
  motion: RigidMotion,
  place: Pick<Shape, "dimensions" | "bounds">,
): Shape {
  const { back } = motion;
  const { structure } = shape;
  return new Shape({
    ...shape,
    ...place,
    structure: structure && structure.kind !== "ball"
      ? { kind: structure.kind, parts: () => structure.parts().map(motion.shape) }
      : structure,
    distance: (x, y, z) => shape.distance(...back(x, y, z)),
    side: (x, y, z, margin) => shape.side(...back(x, y, z), margin),
    cuts: (from, to) => shape.cuts(back(...from), back(...to)),
    findParts: () => movedParts(shape.findParts(), motion),
  });
}

/**
 * The shape, moved by a vector in metres.
 *
 * @example
 * ```ts
 * import { circle, translate } from "eddyline";
 * const moved = translate(circle({ center: [0, 0], diameter: 1 }), [2, 0]);
 * ```
 */
export function translate(shape: Shape, by: Vector): Shape {
  check("translate's shape", partSchema, shape);
  const [dx, dy, dz = 0] = check("translate's vector", vector, by);
  const move = (corner: Vector): Vector => by.map((shift, axis) => corner[axis] + shift);
  const motion: RigidMotion = {
    back: (x, y, z) => [x - dx, y - dy, z - dz],
    point: ([x, y, z]) => [x + dx, y + dy, z + dz],
    direction: (vector) => vector,
    shape: (part) => translate(part, part.dimensions === 3 ? [dx, dy, dz] : by),
  };
  return moved(shape, motion, {
    dimensions: commonDimensions("translate", [shape.dimensions, by.length]),
    bounds: { min: move(shape.bounds.min), max: move(shape.bounds.max) },
  });
}

/** A direction in 3D: the name of an axis, or a vector of any length but zero. */
export type Direction = "x" | "y" | "z" | Vector;

const NAMED_DIRECTIONS = new Map<unknown, Vector>([
  ["x", [1, 0, 0]],
  ["y", [0, 1, 0]],
  ["z", [0, 0, 1]],
]);

export const directionSchema: Schema<Direction> = rule(
  '"x", "y", "z", or an array of 3 numbers that are not all zero',
  (value) =>
    NAMED_DIRECTIONS.has(value) ||
    (Array.isArray(value) && value.length === 3 && value.every(Number.isFinite) &&
      magnitude(value) > 0),
);

/** The unit vector of a direction. */
export function unitVector(direction: Direction): Vector {
  if (typeof direction === "string") return NAMED_DIRECTIONS.get(direction)!;
  return direction.map((component) => component / magnitude(direction));
}

/** The matrix of a rotation about a unit vector, by Rodrigues's formula. */
function rotationMatrix(axis: Vector, radians: number): number[][] {
  const [x, y, z] = axis;
  const cosine = Math.cos(radians);
  const sine = Math.sin(radians);
  return [[0, -z, y], [z, 0, -x], [-y, x, 0]].map((row, i) =>
    row.map((cross, j) =>
      Number(i === j) * cosine + cross * sine + axis[i] * axis[j] * (1 - cosine)
    )
  );
}

/**
 * The shape, turned counter-clockwise about an axis (z by default, and always in 2D) through
 * `center` (the origin by default).
 *
 * @example
 * ```ts
 * import { box, rotate } from "eddyline";
 * const plate = rotate(box({ min: [-1, -0.1], max: [1, 0.1] }), { degrees: -10 });
 * ```
 */
export function rotate(
  shape: Shape,
  settings: { readonly degrees: number; readonly axis?: Direction; readonly center?: Vector },
): Shape {
  check("rotate's shape", partSchema, shape);
  const { degrees, axis, center } = check(
    "rotate",
    options({ degrees: finite, axis: optional(directionSchema, "z"), center: optional(vector) }),
    settings,
  );
  const dimensions = commonDimensions("rotate", [shape.dimensions, center?.length]);
  if (dimensions === 2 && axis !== "z") {
    throw new CaseError(
      `rotate.axis = ${show(axis)} would turn a 2D shape out of its plane.\nLeave it out.`,
    );
  }

  const pivot = [0, 1, 2].map((k) => center?.[k] ?? 0);
  const matrix = rotationMatrix(unitVector(axis), degrees * Math.PI / 180);
  const back = (k: number, x: number, y: number, z: number): number =>
    pivot[k] + matrix[0][k] * (x - pivot[0]) + matrix[1][k] * (y - pivot[1]) +
    matrix[2][k] * (z - pivot[2]);
  const corner = (pick: (a: number, b: number) => number): Vector =>
    matrix.slice(0, dimensions).map((row, i) =>
      row.slice(0, dimensions).reduce((sum, entry, k) => {
        if (Math.abs(entry) < 1e-15) return sum;
        const { min, max } = shape.bounds;
        return sum + pick(entry * (min[k] - pivot[k]), entry * (max[k] - pivot[k]));
      }, pivot[i])
    );
  const turn = (vector: Vector): Vector => matrix.map((row) => scalarProduct(row, vector));
  const motion: RigidMotion = {
    back: (x, y, z) => [back(0, x, y, z), back(1, x, y, z), back(2, x, y, z)],
    point: (position) => turn(position.map((x, k) => x - pivot[k])).map((x, k) => x + pivot[k]),
    direction: turn,
    shape: (part) =>
      rotate(part, { degrees, axis, center: part.dimensions === 3 ? pivot : center }),
  };
  return moved(shape, motion, {
    dimensions: axis === "z" ? dimensions : 3,
    bounds: { min: corner(Math.min), max: corner(Math.max) },
  });
}
