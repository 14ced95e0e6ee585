/** One quantity on all levels at one time, copied to the host. */
import { perAxis } from "../base/triple.ts";
import type { Level } from "../grid/level.ts";
import type { RealArray } from "../kernel/backend.ts";

/** A level's values on its tile. There, a cell has the mean of its corners. */
function onTile(level: Level, values: RealArray): RealArray {
  const { tile, frame } = level;
  const placed = new (values.constructor as Float64ArrayConstructor)(tile.sites);
  const corners = Array.from(
    { length: frame.onVertices ? 2 ** frame.dimensions : 1 },
    (_, k) => perAxis((axis) => k >> axis & 1),
  );
  tile.active.forEach((...cell) => {
    let sum = 0;
    let count = 0;
    for (const corner of corners) {
      const site = frame.step(cell, corner);
      if (level.isActive(site)) [sum, count] = [sum + values[level.site(site)], count + 1];
    }
    placed[tile.site(cell)] = count && sum / count;
  });
  return placed;
}

/** Each component's values at some sites of a level, from `first` on. */
export interface Page {
  readonly first: number;
  readonly columns: readonly RealArray[];
}

/** Gives a value for any cell of any level, whichever level computes the place. Levels that overlap are shown as their tiles. */
export class Snapshot {
  readonly grid: readonly Level[];
  readonly sites: readonly (readonly RealArray[])[];
  readonly #pages: Page[] = [];

  /** `values[level][component]` is what `readSites` gave. */
  constructor(
    readonly levels: readonly Level[],
    readonly values: readonly (readonly RealArray[])[],
  ) {
    this.grid = levels.map(({ tile }) => tile);
    this.sites = levels.map((level) =>
      values[level.index].map((column) => level.overlap ? onTile(level, column) : column)
    );
  }

  get components(): number {
    return this.sites[0].length;
  }

  /** A page that has a row's values. */
  pageAt(level: number, _y: number, _z: number): Page {
    return this.#pages[level] ??= { first: 0, columns: this.sites[level] };
  }

  /**
   * The cell's own value; or the mean of the finer cells in it; or the value of the coarser cell
   * around it. NaN in a body, and beyond the faces.
   */
  valueAt(level: number, x: number, y: number, z: number, component: number): number {
    const { active, covered, stored, zone, frame } = this.grid[level];
    if (active.has(x, y, z)) {
      const { first, columns } = this.pageAt(level, y, z);
      return columns[component][stored.indexOf(x, y, z) - first];
    }
    if (!zone.has(x, y, z)) {
      return level > 0 ? this.valueAt(level - 1, x >> 1, y >> 1, z >> 1, component) : NaN;
    }
    if (!covered.has(x, y, z)) return NaN;
    let sum = 0;
    let count = 0;
    for (let child = 0; child < 2 ** frame.dimensions; child++) {
      const value = this.valueAt(
        level + 1,
        2 * x + (child & 1),
        2 * y + (child >> 1 & 1),
        2 * z + (child >> 2),
        component,
      );
      if (!Number.isNaN(value)) [sum, count] = [sum + value, count + 1];
    }
    return sum / count;
  }
}
