/** One quantity on all levels at one time, copied to the host. */
import { cornerOffsets } from "../grid/cells.ts";
import type { Level } from "../grid/level.ts";
import type { RealArray } from "../kernel/backend.ts";

/**
 * Moves a level's values to its tile. If the sites are vertices, a cell gets the mean of its
 * corners.
 */
function onTile(level: Level, values: RealArray): RealArray {
  const { tile, frame } = level;
  const placed = new (values.constructor as Float64ArrayConstructor)(tile.sites);
  const corners = cornerOffsets(frame.onVertices ? frame.dimensions : 0);
  tile.active.forEach((...cell) => {
    let sum = 0;
    let count = 0;
    for (const corner of corners) {
      const site = frame.step(cell, corner);
      if (!level.isActive(site)) continue;
      sum += values[level.site(site)];
      count++;
    }
    placed[tile.site(cell)] = count > 0 ? sum / count : 0;
  });
  return placed;
}

/** Each component's values at some sites of a level, from `first` on. */
export interface Page {
  readonly first: number;
  readonly columns: readonly RealArray[];
}

/** Gives a quantity's value for any cell of any level, whichever level computes that place. */
export class Snapshot {
  /** The tiles of the levels, which do not overlap. */
  readonly grid: readonly Level[];
  /** The values at the sites of the tiles, by level and component. */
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

  /** The page that holds the values of a level's row at some y and z. */
  pageAt(level: number, _y: number, _z: number): Page {
    return this.#pages[level] ??= { first: 0, columns: this.sites[level] };
  }

  /**
   * Returns a cell's own value, the mean of the finer cells in it, or the value of the coarser cell
   * around it. In a body and beyond the faces, it returns NaN.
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

    // Bit a of a child's number is its offset along axis a.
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
      if (Number.isNaN(value)) continue;
      sum += value;
      count++;
    }
    return sum / count;
  }
}
