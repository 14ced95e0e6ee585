/** Bodies whose surfaces slide. */
import * as is from "../../base/check.ts";
import { check, optional, options, show } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { partSchema, pointOf, Shape } from "../../geometry/shape.ts";
import { crossProduct, isVector, type Vector } from "../../base/vector.ts";
import { Face, type FaceVelocity } from "../../solver/face.ts";
import { velocitySchema } from "./face.ts";

/** How the surface of a {@linkcode moving} body slides. Give one of the two velocities. */
export interface Motion {
  /**
   * The surface's velocity in m/s: a vector, or a function of the position on the surface and the
   * time.
   */
  readonly velocity?: FaceVelocity;
  /**
   * The rate of rotation in rad/s: a vector along the axis, or a number for a counter-clockwise
   * turn about z.
   */
  readonly angularVelocity?: number | Vector;
  /** A point of the axis of rotation. Default: the middle of the shape's bounds. */
  readonly center?: Vector;
  /** The seconds of a smooth start. */
  readonly ramp?: number;
}

/** A shape whose surface is a sliding wall. */
export class MovingBody extends Shape {
  constructor(shape: Shape, readonly motion: Face) {
    super(shape);
  }
}

const schema = is.refine(
  options({
    velocity: optional(velocitySchema),
    angularVelocity: optional(is.rule<number | Vector>(
      "a finite number, or an array of 3",
      (value) => Number.isFinite(value) || isVector(value, 3),
    )),
    center: optional(is.vector),
    ramp: optional(is.nonNegative),
  }),
  "either { velocity }, or { angularVelocity } and perhaps its center",
  ({ velocity, angularVelocity, center }) =>
    velocity ? angularVelocity === undefined && !center : angularVelocity !== undefined,
);

/** Returns the velocity of a rigid rotation, u = ω × (x − center). */
function rotationVelocity(
  { bounds, dimensions }: Shape,
  rate: number | Vector,
  center?: Vector,
): FaceVelocity {
  const axis = typeof rate === "number" ? [0, 0, rate] : [...rate];
  if (dimensions === 2 && (axis[0] !== 0 || axis[1] !== 0)) {
    throw new CaseError(
      `moving.angularVelocity = ${show(rate)} turns a 2D shape out of its plane.\nUse a number.`,
    );
  }

  const middle = bounds.min.map((low, k) => (low + bounds.max[k]) / 2);
  const isUnboundedAcrossAxis = middle.some((x, k) =>
    !Number.isFinite(x) && Math.abs(axis[k]) < Math.hypot(...axis)
  );
  if (!center && isUnboundedAcrossAxis) {
    throw new CaseError(
      "moving.center is missing, and the shape has no middle.\nGive a point of the axis.",
    );
  }

  const pivot = pointOf(center ?? middle.map((x) => Number.isFinite(x) ? x : 0));
  return (position) =>
    crossProduct(axis, pointOf(position).map((x, k) => x - pivot[k])).slice(0, position.length);
}

/**
 * A body whose surface slides while its shape stays: a spinning cylinder, a wheel or a belt. A
 * velocity across the surface blows or sucks.
 *
 * @example
 * ```ts
 * import { circle, moving } from "eddyline";
 * const rotor = moving(circle({ center: [0, 0], diameter: 0.1 }), { angularVelocity: 20, ramp: 1 });
 * ```
 */
export function moving(shape: Shape, motion: Motion): Shape {
  check("moving's shape", partSchema, shape);
  const { velocity, angularVelocity, center, ramp } = check("moving", schema, motion);
  return new MovingBody(
    shape,
    new Face("wall", {
      velocity: velocity ?? rotationVelocity(shape, angularVelocity!, center),
      ramp,
    }),
  );
}
