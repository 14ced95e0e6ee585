/** Where a link meets a body. */
import type { Shape } from "../geometry/shape.ts";
import type { Triple } from "../grid/cell_set.ts";
import type { Frame } from "../grid/frame.ts";
import { ON_SURFACE } from "../grid/rasterize.ts";
import type { Offset } from "../kernel/memory.ts";

/** A body, and the share of a link that lies before its surface. */
export interface Crossing {
  readonly body: string;
  readonly fraction: number;
}

/** The root of a function that is positive at 0 and not at `end`, by the Illinois method. */
function root(f: (s: number) => number, end: number): number {
  let a = 0, fa = f(a), b = end, fb = f(b);
  if (fa <= 0 || fb >= 0) return fa <= 0 ? 0 : end;
  for (let round = 0; round < 60 && fb !== 0 && Math.abs(b - a) > 1e-10; round++) {
    const s = b - fb * (b - a) / (fb - fa), fs = f(s);
    if (fs * fb < 0) [a, fa] = [b, fb];
    else fa /= 2;
    [b, fb] = [s, fs];
  }
  return b;
}

function distanceAlong(
  shape: Shape,
  frame: Frame,
  [x, y, z]: Triple,
  c: Offset,
  s: number,
): number {
  const [px, py, pz = 0] = frame.position(x + s * c[0], y + s * c[1], z + s * c[2]);
  return shape.distance(px, py, pz) / frame.spacing;
}

/** The first of the bodies that hold the point `reach` of the way along a link, if any does. */
export function firstCrossing(
  bodies: ReadonlyMap<string, Shape>,
  frame: Frame,
  cell: Triple,
  c: Offset,
  reach: number,
): Crossing | undefined {
  // A surface that lies exactly on a face leaves the face in charge.
  const depth = reach < 1 ? -ON_SURFACE : ON_SURFACE;
  let first: Crossing | undefined;
  for (const [body, shape] of bodies) {
    const distance = (s: number): number => distanceAlong(shape, frame, cell, c, s);
    if (distance(reach) >= depth) continue;
    const fraction = root(distance, reach);
    if (!first || fraction < first.fraction) first = { body, fraction };
  }
  return first;
}

/** The body nearest to the end of a link. There must be one. */
export function nearestBody(
  bodies: ReadonlyMap<string, Shape>,
  frame: Frame,
  cell: Triple,
  c: Offset,
): string {
  const distances = [...bodies].map(([body, shape]) => ({
    body,
    distance: distanceAlong(shape, frame, cell, c, 1),
  }));
  return distances.reduce((a, b) => b.distance < a.distance ? b : a).body;
}
