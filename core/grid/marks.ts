/** The cells that a criterion picks. */
import type { RealArray } from "../kernel/backend.ts";
import { CellSet } from "./cell_set.ts";
import type { Level } from "./level.ts";
import { type Adapted, onLevel } from "./adapted_grid.ts";

/** How cells are picked. */
export interface Marking {
  readonly maxLevel: number;
  readonly threshold: number;
  /** A cell that has `maxLevel` keeps it down to this share of the threshold. */
  readonly hysteresis: number;
  /** In metres. */
  readonly margin: number;
}

/** The finest cells come in blocks of up to 2³ along each side, which keeps rows long and interfaces plain. */
const BLOCK_LEVELS = 3;

export function blockLevelOf(maxLevel: number): number {
  return Math.max(0, maxLevel - BLOCK_LEVELS);
}

/** The active cells whose values, by site, are above a threshold. */
export function above({ active, stored }: Level, values: RealArray, threshold: number): CellSet {
  return new CellSet(active.bounds, (y, z) => {
    const own = active.row(y, z);
    const row: number[] = [];
    for (let k = 0; k < own.length; k += 2) {
      let site = stored.indexOf(own[k], y, z);
      for (let x = own[k]; x < own[k + 1]; x++, site++) {
        if (!(values[site] > threshold)) continue;
        if (row.at(-1) === x) row[row.length - 1]++;
        else row.push(x, x + 1);
      }
    }
    return row;
  });
}

/** From the criterion at each level's sites. */
export function marked(
  grid: readonly Level[],
  values: readonly RealArray[],
  { maxLevel, threshold, hysteresis, margin }: Marking,
): Adapted {
  const level = blockLevelOf(maxLevel);
  let { frame } = grid[0];
  for (let k = 0; k < level; k++) frame = frame.refine();
  const picked = grid.reduce((all, own) => {
    const cells = above(
      own,
      values[own.index],
      own.index >= maxLevel ? hysteresis * threshold : threshold,
    );
    return all.union(onLevel(cells, own.index, level, frame.dimensions));
  }, CellSet.empty);
  const reach = Math.min(Math.ceil(margin / frame.spacing - 1e-9), Math.max(...frame.shape));
  return { maxLevel, level, cells: frame.clip(frame.dilate(picked, reach)) };
}
