/** Boxes that cover each level's zone, as a file of overlapping levels needs them. */
import { perAxis } from "../../core/base/triple.ts";
import { type CellBox, CellSet } from "../../core/grid/cell_set.ts";
import type { Level } from "../../core/grid/level.ts";

/** A box this full is not split: a few large boxes read faster than many tight ones. */
const FULL_ENOUGH = 0.6;

/** A box with at most this many cells is not split. */
const SMALL_ENOUGH = 512;

/** The number of cells in a box. */
export function volumeOf({ min, max }: CellBox): number {
  return (max[0] - min[0]) * (max[1] - min[1]) * (max[2] - min[2]);
}

/** Covers cells with boxes, by halving their bounding box along its longest side until the parts are full or small. */
function cover(cells: CellSet): CellBox[] {
  if (cells.size === 0) return [];
  const { min, max } = cells.bounds;
  const volume = volumeOf(cells.bounds);
  if (volume <= SMALL_ENOUGH || cells.size >= FULL_ENOUGH * volume) return [cells.bounds];

  const sides = perAxis((axis) => max[axis] - min[axis]);
  const longest = sides.indexOf(Math.max(...sides));
  const half = CellSet.box({
    min,
    max: perAxis((axis) => axis === longest ? (min[axis] + max[axis]) >> 1 : max[axis]),
  });
  return [...cover(cells.intersection(half)), ...cover(cells.difference(half))];
}

/** The boxes of each level. They do not overlap, are made of whole coarser cells, and lie in the coarser boxes. */
export function amrBoxes(grid: readonly Level[]): CellBox[][] {
  const boxes: CellBox[][] = [];
  let inFinerBoxes = CellSet.empty;
  for (const { index, zone, frame } of grid.slice(1).reverse()) {
    const coarse = cover(zone.union(inFinerBoxes).coarsen());
    boxes[index] = coarse.map((box) => CellSet.box(box).refine(frame.dimensions).bounds);
    inFinerBoxes = coarse.reduce((cells, box) => cells.union(CellSet.box(box)), CellSet.empty);
  }
  boxes[0] = [grid[0].frame.box];
  return boxes;
}
