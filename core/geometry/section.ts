/** Plane cuts through the fluid, for measurements. */
import { check, optional, options, refine, show, vector } from "../base/check.ts";
import { refuseIf } from "../base/errors.ts";
import { magnitude, scalarProduct, type Vector } from "../base/vector.ts";
import { type Shape, shapeSchema } from "./shape.ts";

/** Where a section lies. */
export interface SectionOptions {
  /** Any point of the plane, in metres. */
  readonly point: Vector;
  /** A vector across the plane, of any length. A flow along it counts as positive. */
  readonly normal: Vector;
  /** Limits the section to this shape, such as a sphere around one branch. Default: the whole plane. */
  readonly within?: Shape;
}

/** A plane cut through the fluid, or in 2D a straight line. */
export class Section {
  /** @internal */
  constructor(
    readonly point: Vector,
    /** The unit normal. */
    readonly normal: Vector,
    readonly within?: Shape,
  ) {}

  /** @internal How far a position lies in front of the plane. */
  heightOf(position: Vector): number {
    return scalarProduct(this.normal, position.map((x, axis) => x - this.point[axis]));
  }

  /** @internal The point of the plane that is nearest to a position. */
  project(position: Vector): Vector {
    const height = this.heightOf(position);
    return position.map((x, axis) => x - height * this.normal[axis]);
  }
}

const schema = options({
  point: vector,
  normal: refine(vector, "a vector that is not zero", (normal) => magnitude(normal) > 0),
  within: optional(shapeSchema),
});

/**
 * A plane cut through the fluid, at any angle, for `flowRate` and `meanOver`.
 *
 * @example
 * ```ts
 * import { section, sphere } from "eddyline";
 * const point = [0.1, 0.02, 0];
 * const branch = section({ point, normal: [1, 1, 0], within: sphere({ center: point, diameter: 0.02 }) });
 * ```
 */
export function section(settings: SectionOptions): Section {
  const { point, normal, within } = check("section", schema, settings);
  refuseIf(
    [normal.length, within?.dimensions ?? point.length].some((count) => count !== point.length),
    `section mixes 2D and 3D, at point = ${show(point)}`,
    "Give its point, its normal and its shape the same number of dimensions",
  );
  return new Section([...point], normal.map((x) => x / magnitude(normal)), within);
}
