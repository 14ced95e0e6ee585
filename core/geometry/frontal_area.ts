import { check, oneOf, show } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { firstInside } from "./cuts.ts";
import { type Point, type Shape, shapeSchema } from "./shape.ts";

/** The number of rays that sample the shadow. */
const LINES = 60_000;

/** The fractional parts of the multiples of this number spread evenly from 0 to 1. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/**
 * The area of a shape's shadow along an axis (x by default), to about 0.1 %, for `coefficients`.
 * For a 2D shape it is a length.
 *
 * @example
 * ```ts
 * import { frontalArea, sphere } from "eddyline";
 * console.log(frontalArea(sphere({ center: [0, 0, 0], diameter: 2 }))); // close to π
 * ```
 */
export function frontalArea(shape: Shape, axis: "x" | "y" | "z" = "x"): number {
  const { min, max } = check("frontalArea's shape", shapeSchema, shape).bounds;
  const axes = [..."xyz"].slice(0, min.length);
  const along = axes.indexOf(check("frontalArea's axis", oneOf(axes), axis));
  const sides = max.map((end, k) => end - min[k]);
  const size = Math.max(...sides);
  if (!Number.isFinite(size)) {
    throw new CaseError(
      `frontalArea's shape is endless, up to ${show(max)}.\nTake its intersection with a box.`,
    );
  }

  let hits = 0;
  for (let line = 0.5; line < LINES; line++) {
    const shares = [line / LINES, line * GOLDEN % 1];
    const at = (depth: number): Point => {
      const [x, y, z = 0] = min.map((low, k) =>
        k === along ? low + depth : low + sides[k] * shares[k - Number(k > along)]
      );
      return [x, y, z];
    };
    hits += Number(firstInside(shape, at(-size), at(2 * size), 1e-12 * size) !== undefined);
  }
  return sides.reduce((area, side, k) => k === along ? area : area * side, hits / LINES);
}
