/** The parts of a grid's fluid that are not joined to each other. */
import { getOrAdd } from "../../base/maps.ts";
import type { Triple } from "../../base/triple.ts";
import type { Frame } from "../../grid/frame.ts";
import { intervalsOf } from "../../grid/intervals.ts";
import type { Level } from "../../grid/level.ts";

/** A grid with more intervals of fluid than this is taken to be one region, which spares its start. */
const MOST_INTERVALS = 2e6;

/** The steps in y and z to half of a row's neighbours, and to itself for its periodic seam. */
const ROW_STEPS = [[0, 0], [1, 0], [-1, 1], [0, 1], [1, 1]] as const;

/** Cells along x, and a node of a union-find forest. */
interface Interval {
  readonly start: number;
  end: number;
  readonly number: number;
  parent?: Interval;
}

function rootOf(interval: Interval): Interval {
  let root = interval;
  while (root.parent) {
    root.parent = root.parent.parent ?? root.parent;
    root = root.parent;
  }
  return root;
}

/** Sorts intervals, and merges those that overlap or touch. */
function merged(intervals: Interval[]): Interval[] {
  const row: Interval[] = [];
  for (const interval of intervals.sort((a, b) => a.start - b.start)) {
    const last = row.at(-1);
    if (last && interval.start <= last.end) last.end = Math.max(last.end, interval.end);
    else row.push(interval);
  }
  return row;
}

/** Joins the intervals of two rows that touch, with the second row moved along x by `shift`. */
function joinRows(row: readonly Interval[], other: readonly Interval[], shift: number): void {
  let first = 0;
  for (const interval of row) {
    while (first < other.length && other[first].end + shift < interval.start) first++;
    for (let k = first; k < other.length && other[k].start + shift <= interval.end; k++) {
      const root = rootOf(other[k]);
      if (root !== rootOf(interval)) root.parent = rootOf(interval);
    }
  }
}

/** The cells of level 0 that hold any fluid of a level, on this rank. */
function footprintOf({ owned, index }: Level): Int32Array {
  let cells = owned;
  for (let level = index; level > 0; level--) cells = cells.coarsen();
  return intervalsOf(cells);
}

/**
 * Numbers the regions of a grid's fluid alike on all ranks. It works on the cells of level 0, joins
 * those that touch at a corner, and sees no thin walls. So two regions are sure to be apart, and
 * one region may have parts that are not joined.
 */
export class FluidRegions {
  readonly #frame: Frame;
  readonly #rows = new Map<number, Interval[]>();

  constructor(grid: readonly Level[]) {
    this.#frame = grid[0].frame;
    const parts = grid[0].communicator.allGather("checking the case", grid.map(footprintOf)).flat();
    if (parts.reduce((count, { length }) => count + length / 4, 0) > MOST_INTERVALS) return;

    let number = 0;
    for (const part of parts) {
      for (let k = 0; k < part.length; k += 4) {
        const row = getOrAdd(this.#rows, this.#keyOf(part[k + 2], part[k + 3]), () => []);
        row.push({ start: part[k], end: part[k + 1], number: number++ });
      }
    }
    for (const [key, row] of this.#rows) this.#rows.set(key, merged(row));
    for (const [key, row] of this.#rows) this.#joinNeighbors(key, row);
  }

  /** The number of the region that a fluid cell of a level belongs to. */
  regionOf({ index }: Level, [x, y, z]: Triple): number {
    const row = this.#rows.get(this.#keyOf(y >> index, z >> index));
    const interval = row?.find(({ end }) => x >> index < end);
    return interval ? rootOf(interval).number : 0;
  }

  #keyOf(y: number, z: number): number {
    return z * this.#frame.shape[1] + y;
  }

  #joinNeighbors(key: number, row: readonly Interval[]): void {
    const frame = this.#frame;
    const [width, height] = frame.shape;
    const cell: Triple = [0, key % height, Math.floor(key / height)];
    for (const [dy, dz] of ROW_STEPS) {
      const next = frame.step(cell, [0, dy, dz]);
      const other = frame.contains(next) && this.#rows.get(this.#keyOf(next[1], next[2]));
      if (!other) continue;
      for (const shift of frame.periodic[0] ? [0, -width, width] : [0]) joinRows(row, other, shift);
    }
  }
}
