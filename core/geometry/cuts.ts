/** Where segments meet simple surfaces, as shares of their length. */
import type { Bounds, Point, Shape } from "./shape.ts";
import { scalarProduct, type Vector } from "./vector.ts";

/** The point at a share of a segment. */
export function between(from: Point, to: Point, share: number): Point {
  return [
    from[0] + share * (to[0] - from[0]),
    from[1] + share * (to[1] - from[1]),
    from[2] + share * (to[2] - from[2]),
  ];
}

/** For a sphere about the origin. */
export function sphereCuts(from: Vector, to: Vector, radius: number): number[] {
  const step = to.map((x, axis) => x - from[axis]);
  const squared = scalarProduct(step, step);
  const middle = -scalarProduct(from, step) / squared;
  const spread = middle ** 2 - (scalarProduct(from, from) - radius ** 2) / squared;
  return spread >= 0 ? [middle - Math.sqrt(spread), middle + Math.sqrt(spread)] : [];
}

/** Where the segment's line enters and leaves a box, if it meets it. */
export function boxCuts(from: Point, to: Point, { min, max }: Bounds): number[] {
  let enters = -Infinity;
  let leaves = Infinity;
  for (let axis = 0; axis < min.length; axis++) {
    const step = to[axis] - from[axis];
    if (step === 0) {
      if (from[axis] < min[axis] || from[axis] > max[axis]) return [];
      continue;
    }
    const low = (min[axis] - from[axis]) / step;
    const high = (max[axis] - from[axis]) / step;
    enters = Math.max(enters, Math.min(low, high));
    leaves = Math.min(leaves, Math.max(low, high));
  }
  return enters <= leaves ? [enters, leaves] : [];
}

/** A root of a function whose sign differs at the two ends, by the Illinois method. */
export function signChange(from: Point, to: Point, f: (...point: Point) => number): number[] {
  let a = 0;
  let fa = f(...from);
  let b = 1;
  let fb = f(...to);
  if (fa * fb >= 0) return [];
  for (let round = 0; round < 60 && fb !== 0 && Math.abs(b - a) > 1e-10; round++) {
    const s = b - fb * (b - a) / (fb - fa);
    const fs = f(...between(from, to, s));
    if (fs * fb < 0) [a, fa] = [b, fb];
    else fa /= 2;
    [b, fb] = [s, fs];
  }
  return [b];
}

/** The share of a segment that lies before the shape. One that only touches it gives undefined. */
export function firstInside(
  shape: Shape,
  from: Point,
  to: Point,
  slack: number,
): number | undefined {
  const cuts = shape.cuts(from, to).filter((share) => share > 0 && share < 1).sort((a, b) => a - b);
  const isInside = (share: number): boolean => shape.side(...between(from, to, share), slack) < 0;
  // A sheet holds only the points of its own surface.
  return [0, ...cuts].find((share, k) =>
    isInside((share + (cuts[k] ?? 1)) / 2) || (k > 0 && isInside(share))
  );
}
