/** Where a link meets a body. */
import type { Triple } from "../base/triple.ts";
import { between, firstInside } from "../geometry/cuts.ts";
import { type Point, pointOf, type Shape } from "../geometry/shape.ts";
import type { Offset } from "../kernel/memory.ts";
import type { Frame } from "./frame.ts";
import { ON_SURFACE } from "./rasterize.ts";

/** A body, and the share of a link that lies before its surface. */
export interface Crossing {
  readonly body: string;
  readonly fraction: number;
}

/** What lies at a link's end: a cell of a body, one of fluid, or a face halfway. */
export type LinkEnd = "solid" | "fluid" | "face";

/** The first body that a link enters, if there is one. */
export function firstCrossing(
  bodies: ReadonlyMap<string, Shape>,
  frame: Frame,
  cell: Triple,
  c: Offset,
  ending: LinkEnd,
): Crossing | undefined {
  if (bodies.size === 0) return undefined;
  const target = frame.step(cell, c);
  const slack = ON_SURFACE * frame.spacing;
  const start = pointOf(frame.position(...cell));
  const end = pointOf(frame.position(...target));
  const stretch = ([x, y, z]: Point, share: number): Point => {
    const length = share * frame.spacing;
    return [x + length * c[0], y + length * c[1], z + length * c[2]];
  };
  const wraps = target.some((x, axis) => x !== cell[axis] + c[axis]);
  if (ending === "solid" && !wraps) {
    // Most links meet one surface once, and then need no look at what lies between.
    const cuts = [...bodies].flatMap(([body, shape]) =>
      shape.cuts(start, end).filter((share) => share > 0 && share <= 1).map((fraction) => ({
        body,
        fraction,
      }))
    );
    if (
      cuts.length > 0 && cuts.every(({ fraction }) => Math.abs(fraction - cuts[0].fraction) < 1e-4)
    ) return cuts[0];
  }
  const fractionIn = (shape: Shape): number | undefined => {
    if (ending !== "face" && !wraps) return firstInside(shape, start, end, slack);
    const near = firstInside(shape, start, stretch(start, 0.5), slack);
    if (near !== undefined || ending === "face") return near && near / 2;
    const far = firstInside(shape, stretch(end, -0.5), end, slack);
    return far === undefined ? undefined : (1 + far) / 2;
  };
  // A centre on the surface is solid, though the link only touches the body, or runs along it.
  const touchedAt = (shape: Shape): number | undefined =>
    shape.side(...end, slack) > 0 ? undefined : Math.min(
      1,
      ...(wraps ? [] : shape.cuts(start, end)).filter((share) =>
        share > 0 && shape.side(...between(start, end, share), slack) === 0
      ),
    );
  let first: Crossing | undefined;
  for (const [body, shape] of bodies) {
    const fraction = fractionIn(shape) ?? (ending === "solid" ? touchedAt(shape) : undefined);
    if (fraction !== undefined && !(first && first.fraction <= fraction)) {
      first = { body, fraction };
    }
  }
  return first;
}

/** The name of the body nearest to the end of a link, if there is any body. */
export function nearestBody(
  bodies: ReadonlyMap<string, Shape>,
  frame: Frame,
  cell: Triple,
  c: Offset,
): string | undefined {
  if (bodies.size <= 1) return [...bodies.keys()][0];
  const end = pointOf(frame.position(...frame.step(cell, c)));
  const distances = [...bodies].map(([body, shape]) => ({
    body,
    distance: shape.distance(...end),
  }));
  return distances.reduce((a, b) => b.distance < a.distance ? b : a).body;
}
