/** Single cells: their parents, their place in a parent, and lists of them. */
import type { Triple } from "../base/triple.ts";
import { CellSet } from "./cell_set.ts";

/** A bit for each odd coordinate. */
export function parityOf([x, y, z]: Triple): number {
  return (x & 1) | (y & 1) << 1 | (z & 1) << 2;
}

/** The site of the next coarser level at a vertex, or around a cell. */
export function halved([x, y, z]: Triple): Triple {
  return [x >> 1, y >> 1, z >> 1];
}

/** The cells of a set, in its order. */
export function listed(set: CellSet): Triple[] {
  const cells: Triple[] = [];
  set.forEach((...cell) => cells.push(cell));
  return cells;
}

/** The set of some cells in any order. */
export function setOf(cells: readonly Triple[]): CellSet {
  return CellSet.of(cells.toSorted((p, q) => p[2] - q[2] || p[1] - q[1] || p[0] - q[0]));
}
