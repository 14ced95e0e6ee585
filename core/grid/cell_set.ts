/** Sets of cells, stored as intervals along x, and the operations of set algebra on them. */
import { perAxis, type Triple } from "../base/triple.ts";

/** The cells from `min` up to, but not including, `max`. */
export interface CellBox {
  readonly min: Triple;
  readonly max: Triple;
}

/**
 * The cells of a set at one y and z, as ascending pairs of an interval's first x and the x after
 * its last. The intervals do not touch.
 */
export type Row = readonly number[];

const NO_CELLS: Row = [];

/** A number that is larger than any coordinate, and that V8 still stores as a small integer. */
const FAR = 2 ** 30 - 1;

/** Merges two rows into the row of the cells for which `keep` holds. */
function combineRows(a: Row, b: Row, keep: (inA: boolean, inB: boolean) => boolean): Row {
  const row: number[] = [];
  let j = 0;
  for (let i = 0; i < a.length || j < b.length;) {
    const x = Math.min(a[i] ?? Infinity, b[j] ?? Infinity);
    if (a[i] === x) i++;
    if (b[j] === x) j++;
    // After an odd number of a row's entries, x is inside one of its intervals.
    if (keep(i % 2 === 1, j % 2 === 1) !== (row.length % 2 === 1)) row.push(x);
  }
  return row;
}

function uniteRows(a: Row, b: Row): Row {
  if (a.length === 0 || b.length === 0) return a.length === 0 ? b : a;
  return combineRows(a, b, (inA, inB) => inA || inB);
}

/** Moves the ends of each interval, keeping their order, and joins intervals that then touch. */
function mapRow(row: Row, start: (x: number) => number, end: (x: number) => number): Row {
  const mapped: number[] = [];
  for (let k = 0; k < row.length; k += 2) {
    const from = start(row[k]);
    const to = end(row[k + 1]);
    if (mapped.length > 0 && from <= mapped[mapped.length - 1]) mapped[mapped.length - 1] = to;
    else mapped.push(from, to);
  }
  return mapped;
}

/** An immutable set of cells. Its cells are numbered with x fastest, then y, then z. */
export class CellSet {
  static readonly empty: CellSet = new CellSet({ min: [0, 0, 0], max: [0, 0, 0] }, () => NO_CELLS);

  /** The number of cells. */
  readonly size: number;
  /** One more than the last cell's number. It exceeds `size` if the numbering has gaps. */
  readonly extent: number;
  /** The tightest box around the cells. */
  readonly bounds: CellBox;
  readonly #y: number;
  readonly #z: number;
  readonly #rowsY: number;
  readonly #rowsZ: number;
  /** Where each row starts in `#intervals`. */
  readonly #rowStarts: Int32Array;
  /** For each interval: its first x, the x after its last, and the number of its first cell. */
  readonly #intervals: Int32Array | Float64Array;

  /**
   * Asks `rowAt` for each row of the box. The box's extent in x is not used. `gapBefore` says how
   * many numbers to skip before an interval, given its first x and the next free number.
   */
  constructor(
    { min, max }: CellBox,
    rowAt: (y: number, z: number) => Row,
    gapBefore?: (x: number, number: number) => number,
  ) {
    this.#y = min[1];
    this.#z = min[2];
    this.#rowsY = Math.max(0, max[1] - min[1]);
    this.#rowsZ = Math.max(0, max[2] - min[2]);
    this.#rowStarts = new Int32Array(this.#rowsY * this.#rowsZ + 1);

    const intervals: number[] = [];
    const low = [FAR, FAR, FAR];
    const high = [-FAR, -FAR, -FAR];
    let size = 0;
    let extent = 0;
    let rows = 0;
    for (let z = min[2]; z < max[2]; z++) {
      for (let y = min[1]; y < max[1]; y++) {
        const row = rowAt(y, z);
        for (let k = 0; k < row.length; k += 2) {
          extent += gapBefore?.(row[k], extent) ?? 0;
          intervals.push(row[k], row[k + 1], extent);
          extent += row[k + 1] - row[k];
          size += row[k + 1] - row[k];
        }
        rows++;
        this.#rowStarts[rows] = intervals.length;

        if (row.length === 0) continue;
        low[0] = Math.min(low[0], row[0]);
        low[1] = Math.min(low[1], y);
        low[2] = Math.min(low[2], z);
        high[0] = Math.max(high[0], row[row.length - 1]);
        high[1] = Math.max(high[1], y + 1);
        high[2] = z + 1;
      }
    }

    this.#intervals = extent < 2 ** 31 ? new Int32Array(intervals) : new Float64Array(intervals);
    this.size = size;
    this.extent = extent;
    this.bounds = {
      min: perAxis((axis) => size > 0 ? low[axis] : 0),
      max: perAxis((axis) => size > 0 ? high[axis] : 0),
    };
  }

  /** All cells of a box. */
  static box(box: CellBox): CellSet {
    const row = box.max[0] > box.min[0] ? [box.min[0], box.max[0]] : NO_CELLS;
    return new CellSet(box, () => row);
  }

  /** Makes a set from cells that are sorted by z, then y, then x. A cell may be repeated. */
  static of(cells: readonly Triple[]): CellSet {
    const min = perAxis((axis) =>
      cells.reduce((least, cell) => Math.min(least, cell[axis]), cells[0]?.[axis] ?? 0)
    );
    const max = perAxis((axis) =>
      cells.reduce((most, cell) => Math.max(most, cell[axis] + 1), min[axis])
    );

    let next = 0;
    return new CellSet({ min, max }, (y, z) => {
      const row: number[] = [];
      for (; cells[next]?.[1] === y && cells[next][2] === z; next++) {
        row.push(cells[next][0], cells[next][0] + 1);
      }
      return mapRow(row, (x) => x, (x) => x);
    });
  }

  #rowNumber(y: number, z: number): number {
    const j = y - this.#y;
    const k = z - this.#z;
    return j < 0 || k < 0 || j >= this.#rowsY || k >= this.#rowsZ ? -1 : k * this.#rowsY + j;
  }

  /** The set's intervals along x at one y and z. */
  row(y: number, z: number): Row {
    const number = this.#rowNumber(y, z);
    if (number < 0) return NO_CELLS;
    const row: number[] = [];
    for (let k = this.#rowStarts[number]; k < this.#rowStarts[number + 1]; k += 3) {
      row.push(this.#intervals[k], this.#intervals[k + 1]);
    }
    return row;
  }

  /** The number of a cell, or −1 if it is not in the set. */
  indexOf(x: number, y: number, z: number): number {
    const number = this.#rowNumber(y, z);
    if (number < 0) return -1;
    const intervals = this.#intervals;
    for (let k = this.#rowStarts[number]; k < this.#rowStarts[number + 1]; k += 3) {
      if (x < intervals[k + 1]) return x < intervals[k] ? -1 : intervals[k + 2] + x - intervals[k];
    }
    return -1;
  }

  has(x: number, y: number, z: number): boolean {
    return this.indexOf(x, y, z) >= 0;
  }

  /** Visits the intervals in the order of their cells' numbers. */
  forEachInterval(visit: (start: number, end: number, y: number, z: number) => void): void {
    for (let number = 0; number < this.#rowStarts.length - 1; number++) {
      const y = this.#y + number % this.#rowsY;
      const z = this.#z + Math.floor(number / this.#rowsY);
      for (let k = this.#rowStarts[number]; k < this.#rowStarts[number + 1]; k += 3) {
        visit(this.#intervals[k] | 0, this.#intervals[k + 1] | 0, y, z);
      }
    }
  }

  /** Visits the cells in the order of their numbers. */
  forEach(visit: (x: number, y: number, z: number) => void): void {
    this.forEachInterval((start, end, y, z) => {
      for (let x = start; x < end; x++) visit(x, y, z);
    });
  }

  equals(other: CellSet): boolean {
    return this.size === other.size && this.difference(other).size === 0;
  }

  union(other: CellSet): CellSet {
    if (this.size === 0 || other.size === 0) return this.size === 0 ? other : this;
    const min = perAxis((axis) => Math.min(this.bounds.min[axis], other.bounds.min[axis]));
    const max = perAxis((axis) => Math.max(this.bounds.max[axis], other.bounds.max[axis]));
    return new CellSet({ min, max }, (y, z) => uniteRows(this.row(y, z), other.row(y, z)));
  }

  intersection(other: CellSet): CellSet {
    return this.#filter(other, (inThis, inOther) => inThis && inOther);
  }

  difference(other: CellSet): CellSet {
    return other.size === 0 ? this : this.#filter(other, (inThis, inOther) => inThis && !inOther);
  }

  #filter(other: CellSet, keep: (inThis: boolean, inOther: boolean) => boolean): CellSet {
    return new CellSet(this.bounds, (y, z) => combineRows(this.row(y, z), other.row(y, z), keep));
  }

  translate(shift: Triple): CellSet {
    const move = (corner: Triple): Triple => perAxis((axis) => corner[axis] + shift[axis]);
    return new CellSet(
      { min: move(this.bounds.min), max: move(this.bounds.max) },
      (y, z) => this.row(y - shift[1], z - shift[2]).map((x) => x + shift[0]),
    );
  }

  /** Adds every cell that is at most `reach` away from the set along each axis. */
  dilate(reach: Triple): CellSet {
    const box = {
      min: perAxis((axis) => this.bounds.min[axis] - reach[axis]),
      max: perAxis((axis) => this.bounds.max[axis] + reach[axis]),
    };
    const spread = (distance: number, rowAt: (shift: number) => Row): Row => {
      let row = NO_CELLS;
      for (let shift = -distance; shift <= distance; shift++) row = uniteRows(row, rowAt(shift));
      return row;
    };

    const inPlane = new CellSet(box, (y, z) => {
      const row = spread(reach[1], (shift) => this.row(y + shift, z));
      return mapRow(row, (x) => x - reach[0], (x) => x + reach[0]);
    });
    if (reach[2] === 0) return inPlane;
    return new CellSet(box, (y, z) => spread(reach[2], (shift) => inPlane.row(y, z + shift)));
  }

  /** The cells of half the size that fill this set. */
  refine(dimensions: number): CellSet {
    const scale = (corner: Triple): Triple =>
      perAxis((axis) => axis < dimensions ? 2 * corner[axis] : corner[axis]);
    return new CellSet(
      { min: scale(this.bounds.min), max: scale(this.bounds.max) },
      (y, z) => this.row(y >> 1, z >> 1).map((x) => 2 * x),
    );
  }

  /** The cells of twice the size that hold any cell of this set. */
  coarsen(): CellSet {
    const min = perAxis((axis) => this.bounds.min[axis] >> 1);
    const max = perAxis((axis) => (this.bounds.max[axis] + 1) >> 1);
    return new CellSet({ min, max }, (y, z) => {
      const pair = (k: number): Row => uniteRows(this.row(2 * y, k), this.row(2 * y + 1, k));
      return mapRow(uniteRows(pair(2 * z), pair(2 * z + 1)), (x) => x >> 1, (x) => (x + 1) >> 1);
    });
  }
}
