/**
 * Who computes which cells of one level (Schornbaum and Rüde 2016). The level is cut into blocks, a Z-order curve
 * passes through them, and each rank gets a stretch of it with an equal share of the fluid cells.
 */
import { perAxis, type Triple } from "../../base/triple.ts";
import { Table } from "../../kernel/table.ts";
import { type CellBox, CellSet } from "../cell_set.ts";
import type { Census } from "../intervals.ts";

/** A rank has at least so many blocks, which bounds the imbalance. */
const BLOCKS_PER_RANK = 100;

/** Blocks are so many times as long along x, since kernels like long rows. */
const STRETCH = 4;

/** The blocks of a level. They fill its zone's bounds, and their numbers are powers of two, so that the curve's halves are halves of it. */
export class Blocks {
  readonly counts: Triple;
  readonly #corner: Triple;
  readonly #extent: Triple;

  constructor({ cells, bounds }: Census, dimensions: number, ranks: number) {
    const { min, max }: CellBox = bounds ?? { min: [0, 0, 0], max: [1, 1, 1] };
    const extent = this.#extent = perAxis((axis) => max[axis] - min[axis]);
    const counts = [1, 1, 1];
    const sideOf = (axis: number): number => extent[axis] / counts[axis];
    const lengthOf = (axis: number): number =>
      sideOf(axis) < 2 ? 0 : sideOf(axis) / (axis === 0 ? STRETCH : 1);
    while (sideOf(0) * sideOf(1) * sideOf(2) > Math.max(1, cells / ranks / BLOCKS_PER_RANK)) {
      const axis = [2, 1, 0].slice(3 - dimensions).reduce((a, b) =>
        lengthOf(b) > lengthOf(a) ? b : a
      );
      if (lengthOf(axis) === 0) break;
      counts[axis] *= 2;
    }
    [this.counts, this.#corner] = [perAxis((axis) => counts[axis]), min];
  }

  /** A block's mean length along an axis. */
  sideOf(axis: number): number {
    return this.#extent[axis] / this.counts[axis];
  }

  /** The block that holds a cell, or the nearest. */
  of(cell: Triple): Triple {
    return perAxis((axis) =>
      Math.max(
        0,
        Math.min(
          this.counts[axis] - 1,
          Math.floor((cell[axis] - this.#corner[axis]) * this.counts[axis] / this.#extent[axis]),
        ),
      )
    );
  }

  /** A block's lowest cell. */
  cornerOf(block: Triple): Triple {
    return perAxis((axis) => this.#edge(axis, block[axis]));
  }

  #edge(axis: number, number: number): number {
    return this.#corner[axis] + Math.ceil(number * this.sideOf(axis));
  }

  /** A block's place on the curve, which halves the longest side again and again. */
  placeOf(block: Triple): number {
    const low = [0, 0, 0];
    const sides = [...this.counts];
    for (let place = 0;;) {
      const axis = sides[2] >= sides[1] && sides[2] >= sides[0] ? 2 : sides[1] >= sides[0] ? 1 : 0;
      const half = sides[axis] >> 1;
      if (half === 0) return place;
      if (block[axis] < low[axis] + half) sides[axis] = half;
      else {
        place += sides[0] * sides[1] * sides[2] / sides[axis] * half;
        low[axis] += half;
        sides[axis] -= half;
      }
    }
  }

  /** Rows of a block's x, y and z, and the number of some cells in it, if it has any. */
  tally(cells: CellSet): Int32Array {
    const rows = new Map<number, Int32Array>();
    const found = new Table(Int32Array);
    cells.forEachInterval((start, end, y, z) => {
      const [first, j, k] = this.of([start, y, z]);
      const key = j + this.counts[1] * k;
      if (!rows.has(key)) rows.set(key, new Int32Array(this.counts[0]));
      const row = rows.get(key)!;
      for (let i = first; this.#edge(0, i) < end; i++) {
        row[i] += Math.min(end, this.#edge(0, i + 1)) - Math.max(start, this.#edge(0, i));
      }
    });
    for (const [key, row] of rows) {
      row.forEach((count, i) =>
        count > 0 && found.add([i, key % this.counts[1], Math.floor(key / this.counts[1]), count])
      );
    }
    return found.take().slice();
  }

  /** The cells of some blocks. */
  cellsOf(blocks: readonly Triple[]): CellSet {
    const set = CellSet.of(blocks.toSorted((p, q) => p[2] - q[2] || p[1] - q[1] || p[0] - q[0]));
    const { min, max } = set.bounds;
    return new CellSet({ min: this.cornerOf(min), max: this.cornerOf(max) }, (y, z) => {
      const [, j, k] = this.of([0, y, z]);
      return set.row(j, k).map((i) => this.cornerOf([i, j, k])[0]);
    });
  }
}

/** A block with fluid in it. */
export interface Block {
  readonly at: Triple;
  readonly cells: number;
  readonly rank: number;
}

export class Partition {
  /** In the order of the curve. */
  readonly filled: readonly Block[];
  /** Where each rank's stretch begins. */
  readonly #starts: Float64Array;

  /** `tallies` together count all the level's fluid. */
  constructor(readonly blocks: Blocks, tallies: readonly Int32Array[], ranks: number) {
    const byPlace = new Map<number, { at: Triple; cells: number; rank: number }>();
    let total = 0;
    let before = 0;
    for (const tally of tallies) {
      for (let k = 0; k < tally.length; k += 4) {
        const at = perAxis((axis) => tally[k + axis]);
        const place = blocks.placeOf(at);
        if (!byPlace.has(place)) byPlace.set(place, { at, cells: 0, rank: 0 });
        byPlace.get(place)!.cells += tally[k + 3];
        total += tally[k + 3];
      }
    }
    const starts = this.#starts = new Float64Array(ranks).fill(Infinity);
    this.filled = Array.from(Float64Array.from(byPlace.keys()).sort(), (place) => {
      const block = byPlace.get(place)!;
      block.rank = Math.floor((before + block.cells / 2) / total * ranks);
      before += block.cells;
      for (let rank = block.rank; rank >= 0 && starts[rank] === Infinity; rank--) {
        starts[rank] = place;
      }
      return block;
    });
  }

  /** The rank of a block with fluid in it. */
  rankOf(block: Triple): number {
    const place = this.blocks.placeOf(block);
    const starts = this.#starts;
    let low = 0;
    for (let high = starts.length; high - low > 1;) {
      const middle = low + high >> 1;
      if (starts[middle] <= place) low = middle;
      else high = middle;
    }
    return low;
  }
}
