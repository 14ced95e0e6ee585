/**
 * Which rank computes which cells of one level (Schornbaum and Rüde 2016). The level is cut into
 * blocks, a Z-order curve passes through them, and each rank gets a stretch of the curve with an
 * equal share of the fluid cells.
 */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { Table } from "../../kernel/table.ts";
import { type CellBox, CellSet } from "../cell_set.ts";
import { setOf } from "../cells.ts";
import type { Census } from "../intervals.ts";

/** The least number of blocks per rank, which bounds the imbalance. */
const BLOCKS_PER_RANK = 100;

/** How many times as long a block is along x as along y and z, since kernels like long rows. */
const STRETCH = 4;

/**
 * The blocks that fill the bounding box of a level's zone. Their number along each axis is a power
 * of two, so that halving the curve halves the box.
 */
export class Blocks {
  /** The number of blocks along each axis. */
  readonly counts: Triple;
  readonly #corner: Triple;
  readonly #extent: Triple;

  constructor({ cells, bounds }: Census, dimensions: number, ranks: number) {
    const { min, max }: CellBox = bounds ?? { min: [0, 0, 0], max: [1, 1, 1] };
    const extent = perAxis((axis) => max[axis] - min[axis]);
    const largestVolume = Math.max(1, cells / ranks / BLOCKS_PER_RANK);
    const axes = [2, 1, 0].filter((axis) => axis < dimensions);

    // Halve the blocks' longest side until they are small enough. A side under two cells stays
    // whole.
    const counts: [number, number, number] = [1, 1, 1];
    const sideOf = (axis: number): number => extent[axis] / counts[axis];
    const lengthOf = (axis: number): number => sideOf(axis) / (axis === 0 ? STRETCH : 1);
    while (sideOf(0) * sideOf(1) * sideOf(2) > largestVolume) {
      const divisible = axes.filter((axis) => sideOf(axis) >= 2);
      if (divisible.length === 0) break;
      const longest = divisible.reduce((a, b) => lengthOf(b) > lengthOf(a) ? b : a);
      counts[longest] *= 2;
    }

    this.counts = counts;
    this.#corner = min;
    this.#extent = extent;
  }

  /** A block's mean length along an axis. */
  sideOf(axis: number): number {
    return this.#extent[axis] / this.counts[axis];
  }

  /** The block that holds a cell, or the nearest. */
  of(cell: Triple): Triple {
    return perAxis((axis) => {
      const count = this.counts[axis];
      const block = Math.floor((cell[axis] - this.#corner[axis]) * count / this.#extent[axis]);
      return Math.max(0, Math.min(count - 1, block));
    });
  }

  /** A block's lowest cell. */
  cornerOf(block: Triple): Triple {
    return perAxis((axis) => this.#edge(axis, block[axis]));
  }

  /** The coordinate of the first cell of a block, from the block's number along an axis. */
  #edge(axis: number, number: number): number {
    return this.#corner[axis] + Math.ceil(number * this.sideOf(axis));
  }

  /** A block's place on the curve, which halves the longest side again and again. */
  placeOf(block: Triple): number {
    const low = [0, 0, 0];
    const sides = [...this.counts];
    let place = 0;
    while (true) {
      const axis = sides.lastIndexOf(Math.max(sides[0], sides[1], sides[2]));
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

  /** Counts a set's cells by block. Returns x, y, z and the count for each block that holds any. */
  tally(cells: CellSet): Int32Array {
    const rows = new Map<number, Int32Array>();
    cells.forEachInterval((start, end, y, z) => {
      const [first, j, k] = this.of([start, y, z]);
      const key = j + this.counts[1] * k;
      const row = getOrAdd(rows, key, () => new Int32Array(this.counts[0]));
      for (let i = first; this.#edge(0, i) < end; i++) {
        row[i] += Math.min(end, this.#edge(0, i + 1)) - Math.max(start, this.#edge(0, i));
      }
    });

    const found = new Table(Int32Array);
    for (const [key, row] of rows) {
      row.forEach((count, i) => {
        if (count > 0) {
          found.add([i, key % this.counts[1], Math.floor(key / this.counts[1]), count]);
        }
      });
    }
    return found.take().slice();
  }

  /** The cells of some blocks. */
  cellsOf(blocks: readonly Triple[]): CellSet {
    const set = setOf(blocks);
    const { min, max } = set.bounds;
    return new CellSet({ min: this.cornerOf(min), max: this.cornerOf(max) }, (y, z) => {
      const [, j, k] = this.of([0, y, z]);
      return set.row(j, k).map((i) => this.cornerOf([i, j, k])[0]);
    });
  }
}

/** A block with fluid in it. */
export interface Block {
  /** The block's number along each axis. */
  readonly at: Triple;
  /** The number of fluid cells in the block. */
  readonly cells: number;
  readonly rank: number;
}

/** The assignment of one level's blocks to ranks. */
export class Partition {
  /** The blocks that hold fluid, in the order of the curve. */
  readonly filled: readonly Block[];
  /** The place on the curve at which each rank's stretch begins. */
  readonly #starts: Float64Array;

  /**
   * `tallies` are results of {@linkcode Blocks.tally} that together count all the level's fluid.
   */
  constructor(readonly blocks: Blocks, tallies: readonly Int32Array[], ranks: number) {
    const byPlace = new Map<number, { at: Triple; cells: number; rank: number }>();
    let total = 0;
    for (const tally of tallies) {
      for (let k = 0; k < tally.length; k += 4) {
        const at = perAxis((axis) => tally[k + axis]);
        const block = getOrAdd(byPlace, blocks.placeOf(at), () => ({ at, cells: 0, rank: 0 }));
        block.cells += tally[k + 3];
        total += tally[k + 3];
      }
    }

    // A block goes to the rank whose share of the fluid holds the block's middle cell.
    const starts = new Float64Array(ranks).fill(Infinity);
    const places = Float64Array.from(byPlace.keys()).sort();
    let before = 0;
    this.filled = Array.from(places, (place) => {
      const block = byPlace.get(place)!;
      block.rank = Math.floor((before + block.cells / 2) / total * ranks);
      before += block.cells;
      for (let rank = block.rank; rank >= 0 && starts[rank] === Infinity; rank--) {
        starts[rank] = place;
      }
      return block;
    });
    this.#starts = starts;
  }

  /** The rank of a block with fluid in it. */
  rankOf(block: Triple): number {
    const place = this.blocks.placeOf(block);
    let low = 0;
    let high = this.#starts.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.#starts[middle] <= place) low = middle;
      else high = middle;
    }
    return low;
  }
}
