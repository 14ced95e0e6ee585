/** Sets of cells and their values as plain arrays, for files and messages. */
import { perAxis, type Triple } from "../base/triple.ts";
import type { RealArray } from "../kernel/backend.ts";
import { type CellBox, CellSet } from "./cell_set.ts";
import type { Level } from "./level.ts";

/** A set as rows of its first x, the x after its last, y and z. */
export function intervalsOf(cells: CellSet): Int32Array {
  const intervals: number[] = [];
  cells.forEachInterval((...interval) => intervals.push(...interval));
  return Int32Array.from(intervals);
}

/** The set of cells whose rows are given as by {@linkcode intervalsOf}. */
export function cellsFrom(intervals: Int32Array): CellSet {
  const ends = (pick: (a: number, b: number) => number, more: number): Triple =>
    perAxis((axis) =>
      intervals.reduce(
        (end, value, k) => k % 4 === axis + 1 ? pick(end, value) : end,
        intervals[axis + 1] ?? 0,
      ) + more
    );
  let next = 0;
  return new CellSet({ min: ends(Math.min, 0), max: ends(Math.max, 1) }, (y, z) => {
    const row = [];
    for (; intervals[next + 2] === y && intervals[next + 3] === z; next += 4) {
      row.push(intervals[next], intervals[next + 1]);
    }
    return row;
  });
}

/** Some cells of a level, with each component's values in their order. */
export interface Packed {
  readonly intervals: Int32Array;
  readonly values: readonly RealArray[];
}

/** Packs the values of some cells of a level, from arrays that have a value for each of the level's sites. */
export function packed(level: Level, cells: CellSet, sites: readonly RealArray[]): Packed {
  const values = sites.map((column) => column.slice(0, cells.size));
  let next = 0;
  cells.forEachInterval((start, end, y, z) => {
    const site = level.site([start, y, z]);
    values.forEach((column, k) => column.set(sites[k].subarray(site, site + end - start), next));
    next += end - start;
  });
  return { intervals: intervalsOf(cells), values };
}

/** Visits each interval with its first cell and its values. */
export function forEachPacked(
  { intervals, values }: Packed,
  visit: (first: Triple, row: RealArray[]) => void,
): void {
  let next = 0;
  for (let k = 0; k < intervals.length; k += 4) {
    const [start, end, y, z] = intervals.subarray(k, k + 4);
    visit([start, y, z], values.map((column) => column.subarray(next, next + end - start)));
    next += end - start;
  }
}

/** What is known of a whole level, even where no process has all of it. */
export interface Census {
  /** The number of active cells. */
  readonly cells: number;
  /** A checksum of the active cells, which adds up over any parts. It is part of the checkpoint format. */
  readonly digest: number;
  /** The box around the level's zone. Undefined if the zone has no cell. */
  readonly bounds: CellBox | undefined;
}

function scrambled(x: number, y: number, z: number): number {
  const mixed = Math.imul(x, 0x9e3779b1) ^ Math.imul(y, 0x85ebca6b) ^ Math.imul(z, 0xc2b2ae35);
  return Math.imul(mixed ^ mixed >>> 15, 0x2c1b3c6d);
}

/** The census of a level, or of a part of one. */
export function censusOf(zone: CellSet, active: CellSet): Census {
  let digest = 0;
  active.forEachInterval((start, end, y, z) =>
    digest = digest + scrambled(end, y, z) - scrambled(start, y, z) >>> 0
  );
  return { cells: active.size, digest, bounds: zone.size > 0 ? zone.bounds : undefined };
}

/** The census of a level from those of its parts, which do not overlap. */
export function joinCensuses(parts: readonly Census[]): Census {
  const boxes = parts.flatMap(({ bounds }) => bounds ?? []);
  const corner = (end: keyof CellBox): Triple =>
    perAxis((axis) => boxes.map((box) => box[end][axis]).reduce((a, b) => Math[end](a, b)));
  return {
    cells: parts.reduce((sum, { cells }) => sum + cells, 0),
    digest: parts.reduce((sum, { digest }) => sum + digest >>> 0, 0),
    bounds: boxes.length > 0 ? { min: corner("min"), max: corner("max") } : undefined,
  };
}
