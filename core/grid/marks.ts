/** Marks the cells to refine, from the values of a refinement criterion. */
import type { RealArray } from "../kernel/backend.ts";
import { type AdaptedRegion, onLevel } from "./adapted_grid.ts";
import { CellSet } from "./cell_set.ts";
import type { Frame } from "./frame.ts";
import type { Level } from "./level.ts";

/** The settings by which cells are marked for refinement. */
export interface Marking {
  /** The level to which marked cells are refined. */
  readonly maxLevel: number;
  /** A cell is marked if its criterion exceeds this value. */
  readonly threshold: number;
  /** A cell that has `maxLevel` keeps it down to this share of the threshold. */
  readonly hysteresis: number;
  /** The distance in metres around the marked cells that is refined with them. */
  readonly margin: number;
}

/** The finest cells come in blocks of up to 2³ per side, for long rows and simple interfaces. */
const BLOCK_LEVELS = 3;

/** The level whose cells are the blocks that are refined to `maxLevel` as a whole. */
export function blockLevelOf(maxLevel: number): number {
  return Math.max(0, maxLevel - BLOCK_LEVELS);
}

/** The active cells whose values, by site, are above a threshold. */
export function cellsAbove(
  { active, stored }: Level,
  values: RealArray,
  threshold: number,
): CellSet {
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

/** The cells of `maxLevel` that fill those above the threshold. A marking has at least as many. */
export function leastMarkedCells(
  grid: readonly Level[],
  values: readonly RealArray[],
  { maxLevel, threshold }: Marking,
): number {
  return grid.reduce((sum, level) => {
    const { index, frame } = level;
    return sum +
      cellsAbove(level, values[index], threshold).size *
        2 ** (frame.dimensions * (maxLevel - index));
  }, 0);
}

/** The blocks to refine, given the criterion's value at each site of each level. */
export function markForRefinement(
  grid: readonly Level[],
  values: readonly RealArray[],
  { maxLevel, threshold, hysteresis, margin }: Marking,
): AdaptedRegion {
  const blockLevel = blockLevelOf(maxLevel);
  const frame = frameOn(grid[0].frame, blockLevel);

  let blocks = CellSet.empty;
  for (const level of grid) {
    const limit = level.index >= maxLevel ? hysteresis * threshold : threshold;
    const cells = cellsAbove(level, values[level.index], limit);
    blocks = blocks.union(onLevel(cells, level.index, blockLevel, frame.dimensions));
  }

  const reach = Math.min(Math.ceil(margin / frame.spacing - 1e-9), Math.max(...frame.shape));
  return { maxLevel, level: blockLevel, cells: frame.dilateWithin(blocks, reach) };
}

/** The frame of a level, which the present grid need not have, from the frame of level 0. */
export function frameOn(coarsest: Frame, level: number): Frame {
  return level === 0 ? coarsest : frameOn(coarsest, level - 1).refine();
}
