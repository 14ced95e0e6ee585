/** Finds the cells of a run's field among the tables of a checkpoint. */
import { perAxis, type Triple } from "../../../core/base/triple.ts";
import type { CellBox, CellSet } from "../../../core/grid/cell_set.ts";
import { tagId } from "../../../core/grid/items.ts";
import type { FieldLayout, TableLayout } from "./field_layout.ts";
import type { SavedField, SavedTable } from "./saved_run.ts";

/** A filter's new cell takes the values of a saved cell that is at most so many cells away along each axis. */
const SEEDING_REACH = 2;

/** The cells of a run's table that get their values from one table of the file. */
export interface Source {
  readonly from: SavedTable;
  readonly to: TableLayout;
  readonly cells: CellSet;
  /** The offset from each of those cells to the saved one. It is zero unless they are seeded from neighbours. */
  readonly offset: Triple;
}

/** What a checkpoint has for one field of a run. */
export interface FieldMatch {
  readonly layout: FieldLayout;
  /** The field in the file. Undefined if that has no field with that key and those components. */
  readonly saved: SavedField | undefined;
  readonly sources: readonly Source[];
  /** Whether every cell that this process computes gets its values. */
  readonly isWhole: boolean;
}

function areNear(a: CellBox, b: CellBox, reach: number): boolean {
  return a.min.every((low, axis) => low < b.max[axis] + reach && b.min[axis] < a.max[axis] + reach);
}

function hasSameComponents({ components }: FieldLayout, saved: SavedField): boolean {
  const names = new Set(saved.components);
  return names.size === components.length && components.every((name) => names.has(name));
}

/** The offsets within the seeding reach, the nearest first. */
function nearbyOffsets(): Triple[] {
  const side = 2 * SEEDING_REACH + 1;
  const offsets = Array.from(
    { length: side ** 3 },
    (_, k) => perAxis((axis) => Math.floor(k / side ** axis) % side - SEEDING_REACH),
  );
  return offsets.sort((a, b) => Math.hypot(...a) - Math.hypot(...b)).slice(1);
}

/** The sources that give each of a table's own cells that the file lacks the values of the nearest saved cell. */
function neighborSources(
  to: TableLayout,
  found: readonly Source[],
  tables: readonly SavedTable[],
): Source[] {
  let lacking = found.reduce((rest, { cells }) => rest.difference(cells), to.owned);
  const near = tables.filter(({ bounds }) => areNear(bounds, lacking.bounds, SEEDING_REACH));
  const sources: Source[] = [];
  for (const offset of nearbyOffsets()) {
    for (const from of near) {
      const saved = lacking.translate(offset).intersection(from.cells());
      if (saved.size === 0) continue;
      const cells = saved.translate(perAxis((axis) => 0 - offset[axis]));
      sources.push({ from, to, cells, offset });
      lacking = lacking.difference(cells);
    }
  }
  return sources;
}

/** The number of a table's own cells that some sources leave without values. */
function countLacking({ cells: all, owned }: TableLayout, sources: readonly Source[]): number {
  const found = sources.map(({ cells }) => owned === all ? cells : cells.intersection(owned));
  return found.reduce((count, { size }) => count - size, owned.size);
}

/** Pairs the tables of a run's field with those of a saved one. A field that may be seeded also takes from neighbours. */
export function matchField(layout: FieldLayout, candidate: SavedField | undefined): FieldMatch {
  const saved = candidate && hasSameComponents(layout, candidate) ? candidate : undefined;
  const tablesByTag = Map.groupBy(saved?.tables(layout.tables) ?? [], tagId);

  const sources: Source[] = [];
  let isWhole = true;
  for (const to of layout.tables) {
    const tables = tablesByTag.get(tagId(to)) ?? [];
    const found = tables
      .filter(({ bounds }) => areNear(bounds, to.cells.bounds, 0))
      .map((from): Source => ({
        from,
        to,
        cells: to.cells.intersection(from.cells()),
        offset: [0, 0, 0],
      }));
    if (layout.ifMissing === "seed" && countLacking(to, found) > 0) {
      found.push(...neighborSources(to, found, tables));
    }
    sources.push(...found);
    isWhole &&= countLacking(to, found) === 0;
  }
  return { layout, saved, sources, isWhole };
}
