/**
 * Where segments meet simple surfaces. A share is a position along a segment: 0 at its start, and 1
 * at its end.
 */
import type { Bounds, Point, Shape } from "./shape.ts";
import type { Vector } from "../base/vector.ts";

/** The point at a share of a segment. */
export function between(from: Point, to: Point, share: number): Point {
  return [
    from[0] + share * (to[0] - from[0]),
    from[1] + share * (to[1] - from[1]),
    from[2] + share * (to[2] - from[2]),
  ];
}

/** The shares at which a segment's line meets a sphere about the origin: two or none. */
export function sphereCuts(from: Vector, to: Vector, radius: number): number[] {
  let squared = 0;
  let along = 0;
  let start = 0;
  for (let axis = 0; axis < to.length; axis++) {
    const step = to[axis] - from[axis];
    squared += step * step;
    along += from[axis] * step;
    start += from[axis] * from[axis];
  }
  const middle = -along / squared;
  const spread = middle ** 2 - (start - radius ** 2) / squared;
  return spread >= 0 ? [middle - Math.sqrt(spread), middle + Math.sqrt(spread)] : [];
}

/** The shares at which a segment's line enters and leaves a box: two or none. */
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
  // A line that only touches an edge must not be lost to rounding.
  return enters <= leaves + 1e-9 ? [enters, leaves] : [];
}

/**
 * Finds a share at which a function is zero, by the Illinois method. Returns none unless its sign
 * differs at the segment's ends.
 */
export function signChange(from: Point, to: Point, f: (...point: Point) => number): number[] {
  let a = 0;
  let fa = f(...from);
  let b = 1;
  let fb = f(...to);
  if (fa * fb >= 0) return [];

  for (let round = 0; round < 60 && fb !== 0 && Math.abs(b - a) > 1e-10; round++) {
    const s = b - fb * (b - a) / (fb - fa);
    const fs = f(...between(from, to, s));
    if (fs * fb < 0) {
      a = b;
      fa = fb;
    } else {
      fa /= 2;
    }
    b = s;
    fb = fs;
  }
  return [b];
}

/**
 * The share at which a segment first enters a shape by more than `slack` metres. Returns undefined
 * if the segment misses the shape, or only touches it.
 */
export function firstInside(
  shape: Shape,
  from: Point,
  to: Point,
  slack: number,
): number | undefined {
  const cuts = shape.cuts(from, to).filter((share) => share > 0 && share < 1).sort((a, b) => a - b);
  const isInside = (share: number): boolean => shape.side(...between(from, to, share), slack) < 0;
  // A sheet has no thickness, so each cut is tested as well as the stretch after it.
  return [0, ...cuts].find((share, k) =>
    isInside((share + (cuts[k] ?? 1)) / 2) || (k > 0 && isInside(share))
  );
}
