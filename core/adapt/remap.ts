/** A field from one grid to another, with the same integral. */
import type { RealArray } from "../backend.ts";
import { type CellSet, perAxis, type Triple } from "../grid/cell_set.ts";
import type { Frame } from "../grid/frame.ts";
import type { Level } from "../grid/level.ts";

/** One level's part of a field: a column for each component, by the sites of some cells. */
export interface LevelField {
  readonly level: Level;
  readonly cells: CellSet;
  readonly columns: readonly RealArray[];
}

type Values = ArrayLike<number> | undefined;

/** A cell that stays keeps its values. A merged one gets its children's mean, and a split one van Leer's slopes. */
export class Remap {
  readonly #frames: Frame[];
  readonly #known: Map<number, Values>[] = [];
  readonly #slopes: Map<number, number[]>[] = [];

  constructor(readonly old: readonly LevelField[]) {
    this.#frames = old.map(({ level }) => level.frame);
  }

  /** Fills in the active cells. `kept` are those that the old level has too. */
  fill({ level, cells, columns }: LevelField, kept: CellSet): void {
    const before = this.old[level.index];
    while (this.#frames.length <= level.index) this.#frames.push(this.#frames.at(-1)!.refine());
    kept.forEachInterval((start, end, y, z) => {
      const from = before.cells.indexOf(start, y, z),
        to = cells.indexOf(start, y, z),
        length = end - start;
      columns.forEach((column, k) => {
        const source = before.columns[k];
        if (length > 64) column.set(source.subarray(from, from + length), to);
        else for (let n = 0; n < length; n++) column[to + n] = source[from + n];
      });
    });
    level.active.difference(kept).forEach((...cell) => {
      const values = this.#compute(level.index, cell), site = cells.indexOf(...cell);
      for (let k = 0; values && k < columns.length; k++) columns[k][site] = values[k];
    });
  }

  #keyOf(index: number, [x, y, z]: Triple): number {
    const { shape } = this.#frames[index];
    return x + shape[0] * (y + shape[1] * z);
  }

  /** Undefined in a body and beyond the faces. */
  #valuesAt(index: number, cell: Triple): Values {
    if (cell.some((x, axis) => this.#frames[index].isBeyond(axis, x))) return undefined;
    const known = this.#known[index] ??= new Map(), key = this.#keyOf(index, cell);
    if (!known.has(key)) known.set(key, this.#compute(index, cell));
    return known.get(key);
  }

  #compute(index: number, cell: Triple): Values {
    const { level, cells, columns } = this.old[index] ?? {}, { dimensions } = this.#frames[index];
    if (!level?.zone.has(...cell)) return this.#split(index, cell);
    const site = cells.indexOf(...cell);
    if (level.isActive(cell)) return columns.map((column) => column[site]);
    if (!level.covered.has(...cell)) return undefined;
    const sums = columns.map(() => 0);
    let count = 0;
    for (let child = 0; child < 2 ** dimensions; child++) {
      const values = this.#compute(
        index + 1,
        perAxis((axis) => 2 * cell[axis] + (child >> axis & 1)),
      );
      if (!values) continue;
      for (let k = 0; k < sums.length; k++) sums[k] += values[k];
      count++;
    }
    return count > 0 ? sums.map((sum) => sum / count) : undefined;
  }

  #split(index: number, cell: Triple): Values {
    const parent = perAxis((axis) => cell[axis] >> 1),
      frame = this.#frames[index - 1],
      { dimensions } = frame;
    const beside = (axis: number, sign: number): Values =>
      this.#valuesAt(
        index - 1,
        frame.step(parent, perAxis((other) => Number(other === axis)), sign),
      );
    const own = this.#valuesAt(index - 1, parent);
    // A finer level may find fluid where a coarser one had a body.
    if (!own) {
      return frame.origin.flatMap((_, axis) => [beside(axis, 1), beside(axis, -1)]).find((values) =>
        values
      );
    }
    const known = this.#slopes[index - 1] ??= new Map(),
      key = this.#keyOf(index - 1, parent),
      { length } = own;
    let slopes = known.get(key);
    if (!slopes) {
      known.set(key, slopes = []);
      for (let axis = 0; axis < dimensions; axis++) {
        const ahead = beside(axis, 1) ?? own, behind = beside(axis, -1) ?? own;
        for (let k = 0; k < length; k++) {
          const a = ahead[k] - own[k], b = own[k] - behind[k];
          slopes.push(a * b > 0 ? 2 * a * b / (a + b) : 0);
        }
      }
    }
    const values = Array.from(own);
    for (let axis = 0; axis < dimensions; axis++) {
      const offset = cell[axis] & 1 ? 0.25 : -0.25;
      for (let k = 0; k < length; k++) values[k] += offset * slopes[axis * length + k];
    }
    return values;
  }
}
