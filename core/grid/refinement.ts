/** Where a case asks for finer cells. */
import { check, integer, nonNegative, options } from "../base/check.ts";
import { type Shape, shapeSchema } from "../geometry/shape.ts";

/** The finest level that a case may ask for. */
export const MAX_LEVEL = 12;

/** A zone of the grid, from {@linkcode inside} or {@linkcode near}. */
export class Refinement {
  /** @internal */
  constructor(readonly shape: Shape, readonly distance: number, readonly level: number) {}
}

const level = integer(1, MAX_LEVEL);

/**
 * Refines the inside of a shape. Each level halves the spacing; the levels between are added.
 *
 * @example
 * ```ts
 * import { box, inside } from "eddyline";
 * const wake = inside(box({ min: [0.2, 0.1], max: [0.8, 0.3] }), { level: 1 });
 * ```
 */
export function inside(shape: Shape, settings: { readonly level: number }): Refinement {
  check("inside's shape", shapeSchema, shape);
  return new Refinement(shape, 0, check("inside", options({ level }), settings).level);
}

/**
 * Refines a shape and everything within `distance` metres of it.
 *
 * @example
 * ```ts
 * import { circle, near } from "eddyline";
 * const layer = near(circle({ center: [0, 0], diameter: 1 }), { distance: 0.2, level: 2 });
 * ```
 */
export function near(
  shape: Shape,
  settings: { readonly distance: number; readonly level: number },
): Refinement {
  check("near's shape", shapeSchema, shape);
  const checked = check("near", options({ distance: nonNegative, level }), settings);
  return new Refinement(shape, checked.distance, checked.level);
}
