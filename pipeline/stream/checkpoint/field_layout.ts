/** Where a run keeps the values that a checkpoint holds by cell: the one link between its memory and the format. */
import { CellSet } from "../../../core/grid/cell_set.ts";
import type { ItemGroup } from "../../../core/grid/items.ts";
import type { Level } from "../../../core/grid/level.ts";
import type { Offset } from "../../../core/kernel/memory.ts";
import type { IfMissing, NamedValue, StateField } from "../../../core/solver/state_registry.ts";
import type { WantedTable } from "./saved_run.ts";

/** The most sites of a buffer that pass through the host at once. It is even, as reads and writes in f16 need. */
export const SITES_PER_PIECE = 1 << 19;

/** Takes some consecutive sites, which belong to consecutive cells along x from the given one on. */
export type RunVisitor = (site: number, count: number, x: number, y: number, z: number) => void;

/** One table of a field. `cells` are all that this process keeps, those of its halo included. */
export interface TableLayout extends WantedTable {
  /** The cells that this process computes, and so saves. */
  readonly owned: CellSet;
  /** The present places of the table's values. */
  namedValues(): readonly NamedValue[];
  /** Visits the sites of a value at some of the table's cells, in the order of the cells. */
  forEachRun(value: NamedValue, cells: CellSet, visit: RunVisitor): void;
}

/** One field of a checkpoint, as a run keeps it. */
export interface FieldLayout {
  readonly key: string;
  readonly level: number | undefined;
  readonly components: readonly string[];
  readonly ifMissing: IfMissing;
  readonly tables: readonly TableLayout[];
}

/** The key of the part that holds a level's own state. */
export function levelKey(index: number): string {
  return `level ${index}`;
}

function ownedAmong(cells: CellSet, level: Level | undefined): CellSet {
  if (!level?.subdomain) return cells;
  return cells === level.active ? level.subdomain.owned : cells.intersection(level.subdomain.owned);
}

/** A table of some active cells, whose values lie in a buffer with so many layers around the level. */
function cellTable(
  level: Level,
  layers: number,
  cells: CellSet,
  namedValues: () => readonly NamedValue[],
): TableLayout {
  const { frame } = level;
  const sites = level.padded(layers).cells;
  return {
    cells,
    owned: ownedAmong(cells, level),
    namedValues,
    forEachRun({ offset = [0, 0, 0] }, some, visit): void {
      some.forEachInterval((start, end, y, z) => {
        const siteY = frame.wrap(1, y + offset[1]);
        const siteZ = frame.wrap(2, z + offset[2]);
        let x = start;
        while (x < end) {
          const siteX = frame.wrap(0, x + offset[0]);
          const count = Math.min(end - x, frame.periodic[0] ? frame.shape[0] - siteX : Infinity);
          visit(sites.indexOf(siteX, siteY, siteZ), count, x, y, z);
          x += count;
        }
      });
    },
  };
}

function itemTable({ level, namedValues }: StateField, group: ItemGroup): TableLayout {
  return {
    ...group.tag,
    cells: group.cells,
    owned: ownedAmong(group.cells, level),
    namedValues,
    forEachRun({ firstSite = 0 }, some, visit): void {
      some.forEachInterval((start, end, y, z) => {
        let x = start;
        while (x < end) {
          const number = group.numberOf(x, y, z);
          let count = 1;
          while (x + count < end && group.numberOf(x + count, y, z) === number + count) count++;
          visit(firstSite + number, count, x, y, z);
          x += count;
        }
      });
    },
  };
}

/** The active cells whose link along a velocity ends on no active cell. */
function cellsSendingOut(level: Level, [cx, cy, cz]: Offset): CellSet {
  const { frame, active } = level;
  const rim = level.rim();
  return new CellSet(rim.bounds, (y, z) => {
    const candidates = rim.row(y, z);
    const targetY = frame.wrap(1, y + cy);
    const targetZ = frame.wrap(2, z + cz);
    const row: number[] = [];
    for (let k = 0; k < candidates.length; k += 2) {
      for (let x = candidates[k]; x < candidates[k + 1]; x++) {
        if (active.has(frame.wrap(0, x + cx), targetY, targetZ)) continue;
        if (row.at(-1) === x) row[row.length - 1]++;
        else row.push(x, x + 1);
      }
    }
    return row;
  });
}

/** What cells have sent out of a level's fluid. All else that they have sent is some cell's population. */
function sentLayout({ key, level, layers, links }: StateField): FieldLayout {
  const values = links!.sentValues();
  const tables = values.map((value) => {
    const cells = cellsSendingOut(level!, value.direction);
    return { ...cellTable(level!, layers, cells, () => [value]), direction: value.direction };
  });
  return {
    key: `${key}/sent out`,
    level: level!.index,
    components: [values[0].name],
    ifMissing: "warn",
    tables,
  };
}

/** The fields of a checkpoint that hold a buffer of state: none for scratch, two for populations, and else one. */
export function layoutsOf(field: StateField): FieldLayout[] {
  const { key, level, items, layers, ifMissing, namedValues, links } = field;
  const components = [...new Set(namedValues().map(({ name }) => name))];
  if (components.length === 0) return [];

  const tables = items
    ? items.groups.map((group) => itemTable(field, group))
    : [cellTable(level!, layers, level!.active, namedValues)];
  const own = { key, level: level?.index, components, ifMissing, tables };
  return links?.sentValues().length ? [own, sentLayout(field)] : [own];
}
