/** The places where solids touch at a corner or an edge, and so leave a link no room. */
import { perAxis, type Triple, UNIT_OFFSETS } from "../base/triple.ts";
import { pointOf } from "../geometry/shape.ts";
import type { Offset } from "../kernel/memory.ts";
import type { Crossing } from "./body_crossing.ts";
import type { BodyIndex } from "./body_index.ts";
import type { Frame } from "./frame.ts";

/** How far beside a link solids are looked for, in cells. That is well above the rounding of a mesh in f32. */
const PROBE = 1e-3;

/** Whether steps along the axes, in some order, lead from zero to `to` through places that are all free. */
export function hasFreePath(to: Offset, isFree: (place: Offset) => boolean): boolean {
  const leadsOn = (place: Offset): boolean =>
    UNIT_OFFSETS.some((unit, axis) => {
      if (place[axis] === to[axis]) return false;
      const next = perAxis((a) => place[a] + unit[a] * Math.sign(to[a]));
      return next.every((x, a) => x === to[a]) || (isFree(next) && leadsOn(next));
    });
  return leadsOn([0, 0, 0]);
}

/** Where a link that enters no body passes between solids that touch each other, if it does. */
export function pinchOf(
  index: BodyIndex,
  frame: Frame,
  cell: Triple,
  c: Offset,
): Crossing | undefined {
  const isAlongAxis = c.filter((step) => step !== 0).length === 1;
  const start = pointOf(frame.position(...cell));
  const end = perAxis((axis) => start[axis] + frame.spacing * c[axis]);
  const bodies = index.near(start, end, PROBE * frame.spacing);
  const touches = bodies.flatMap(([, shape]) => shape.cuts(start, end))
    .filter((share) => share > 0 && share < 1);

  for (const fraction of [0.5, ...touches]) {
    let body: string | undefined;
    const isSolid = (offset: Offset): boolean => {
      const place = perAxis((axis) => cell[axis] + fraction * c[axis] + PROBE * offset[axis]);
      const point = pointOf(frame.position(...place));
      const holder = bodies.find(([, shape]) => shape.side(...point, 0) < 0);
      body ??= holder?.[0];
      return holder !== undefined;
    };

    // Around a point of a diagonal, the fluid must get from the octant before it to the one behind it.
    const isPinched = isAlongAxis
      ? UNIT_OFFSETS.slice(0, frame.dimensions).some((unit, axis) =>
        c[axis] === 0 && isSolid(unit) && isSolid(perAxis((a) => -unit[a]))
      )
      : !hasFreePath(c, (octant) => !isSolid(perAxis((axis) => 2 * octant[axis] - c[axis])));
    if (isPinched) return { body: body!, fraction };
  }
  return undefined;
}
