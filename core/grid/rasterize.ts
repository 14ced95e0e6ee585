/** From shapes to sets of cells. */
import type { Shape } from "../geometry/shape.ts";
import { CellSet, perAxis, type Row } from "./cell_set.ts";
import type { Frame } from "./frame.ts";

/** A centre this close to a surface, in cells, counts as inside, on whichever side it rounds. */
export const ON_SURFACE = 1e-9;

/**
 * The cells whose centres lie in the shape, or at most `margin` metres from it. Only the cells of
 * `within` are looked at, or the whole frame if there is none.
 */
export function rasterize(shape: Shape, margin: number, frame: Frame, within?: CellSet): CellSet {
  const { origin, spacing, dimensions } = frame;
  const limits = within?.bounds ?? frame.box;
  const cellAt = (axis: number, position: number): number => (position - origin[axis]) / spacing;
  const min = perAxis((axis) =>
    axis < dimensions
      ? Math.max(limits.min[axis], Math.floor(cellAt(axis, shape.bounds.min[axis] - margin)) - 1)
      : 0
  );
  const max = perAxis((axis) =>
    axis < dimensions
      ? Math.min(limits.max[axis], Math.ceil(cellAt(axis, shape.bounds.max[axis] + margin)) + 1)
      : 1
  );

  return new CellSet({ min, max }, (y, z) => {
    const [, py, pz = 0] = frame.position(0, y, z);
    const candidates: Row = within?.row(y, z) ?? [min[0], max[0]];
    const row: number[] = [];
    for (let k = 0; k < candidates.length; k += 2) {
      const end = Math.min(candidates[k + 1], max[0]);
      for (let x = Math.max(candidates[k], min[0]); x < end;) {
        const gap = (shape.distance(origin[0] + spacing * (x + 0.5), py, pz) - margin) / spacing;
        const inside = gap < ON_SURFACE;
        if (inside !== (row.length % 2 === 1)) row.push(x);
        // The surface is at least `gap` cells away, so the cells before it need no look.
        x += shape.neverOverestimates ? Math.max(1, Math.floor(Math.abs(gap))) : 1;
      }
      if (row.length % 2 === 1) row.push(end);
    }
    return row;
  });
}
