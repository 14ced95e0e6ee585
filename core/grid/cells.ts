/** Small helpers for cells: their parents, their corners, and lists and layers of them. */
import { perAxis, type Triple } from "../base/triple.ts";
import { type CellBox, CellSet } from "./cell_set.ts";

/** A cell's place in its parent, from 0 to 7: bit a is set if its coordinate on axis a is odd. */
export function parityOf([x, y, z]: Triple): number {
  return (x & 1) | (y & 1) << 1 | (z & 1) << 2;
}

/** The offsets to the corners of a unit square or cube, in the order of {@linkcode parityOf}. */
export function cornerOffsets(dimensions: number): Triple[] {
  return Array.from({ length: 2 ** dimensions }, (_, k) => perAxis((axis) => k >> axis & 1));
}

/**
 * A cell's parent on the next coarser level. For a vertex, it is the coarser one at or below it.
 */
export function parentOf([x, y, z]: Triple): Triple {
  return [x >> 1, y >> 1, z >> 1];
}

/** The cells of a set, in its order. */
export function cellsOf(set: CellSet): Triple[] {
  const cells: Triple[] = [];
  set.forEach((...cell) => cells.push(cell));
  return cells;
}

/** The layers of a box from `from` up to, but not including, `to` along an axis. */
export function layersIn({ min, max }: CellBox, axis: number, from: number, to: number): CellSet {
  return CellSet.box({
    min: perAxis((other) => other === axis ? from : min[other]),
    max: perAxis((other) => other === axis ? to : max[other]),
  });
}

/** Makes a set from cells that come in any order. */
export function setOf(cells: readonly Triple[]): CellSet {
  return CellSet.of(cells.toSorted((p, q) => p[2] - q[2] || p[1] - q[1] || p[0] - q[0]));
}
