/** The index of a checkpoint of format 2, and how its tables are read. docs/formats.md describes both. */
import * as v from "npm:valibot@1.6.0";
import type { CellBox, CellSet } from "../../../core/grid/cell_set.ts";
import { MAX_LEVEL } from "../../../core/grid/refinement.ts";
import { count, ELEMENTS, type Region } from "./container.ts";
import type {
  Block,
  Blocks,
  PartHead,
  RunHead,
  SavedField,
  SavedRun,
  SavedTable,
  TableTag,
} from "./saved_run.ts";

/** Where a table lies in the file. */
export interface TableEntry extends TableTag {
  /** The start of the block of the cells' rows, and the number of those rows. */
  readonly rows: readonly [start: number, count: number];
  readonly bounds: CellBox;
  /** The number of cells. */
  readonly count: number;
  /** The start of the values: one component after another, each in the order of the cells. */
  readonly start: number;
}

/** A field as the index lists it. */
export interface FieldEntry extends Omit<SavedField, "tables"> {
  /** What the values have been multiplied by. Default: 1. */
  readonly scale?: number;
  readonly tables: readonly TableEntry[];
}

/** A level, a model or an operator as the index lists it. */
export interface PartEntry extends PartHead {
  readonly values: Readonly<Record<string, unknown>>;
  readonly fields: readonly FieldEntry[];
}

/** The index of a checkpoint, without the checksum of its last blocks. */
export interface Index extends RunHead {
  /** Where the cells of each level lie. This is for other programs, and a resume does not read it. */
  readonly levels: readonly {
    readonly shape: readonly number[];
    readonly spacing: number;
    readonly firstCenter: readonly number[];
  }[];
  readonly parts: readonly PartEntry[];
  readonly regions: readonly Region[];
}

const numberType = v.picklist(["f16", "f32", "f64"]);
const positive = v.pipe(v.number(), v.gtValue(0));
const whole = v.pipe(v.number(), v.safeInteger());
const triple = v.strictTuple([whole, whole, whole]);

const fieldSchema = v.object({
  key: v.string(),
  level: v.optional(count),
  components: v.array(v.string()),
  type: numberType,
  scale: v.optional(positive),
  isRequired: v.boolean(),
  steps: v.optional(count),
  tables: v.array(v.object({
    patch: v.optional(v.string()),
    direction: v.optional(triple),
    rows: v.strictTuple([count, count]),
    bounds: v.object({ min: triple, max: triple }),
    count,
    start: count,
  })),
});

const indexSchema = v.object({
  release: v.string(),
  step: count,
  time: v.number(),
  precision: numberType,
  settings: v.record(v.string(), v.unknown()),
  units: v.record(v.string(), v.number()),
  adapted: v.optional(v.object({
    maxLevel: v.pipe(count, v.minValue(1), v.maxValue(MAX_LEVEL)),
    level: v.pipe(count, v.maxValue(MAX_LEVEL)),
    cells: v.array(count),
  })),
  epochs: v.optional(v.array(v.object({ step: count, time: v.number(), pace: positive }))),
  parts: v.array(v.looseObject({
    key: v.string(),
    file: v.optional(v.string()),
    values: v.record(v.string(), v.unknown()),
    fields: v.array(fieldSchema),
  })),
});

function openTable(
  table: TableEntry,
  { components, type, scale = 1 }: FieldEntry,
  blocks: Blocks,
): SavedTable {
  const { patch, direction, bounds, count, start } = table;
  const rows: Block = { type: "i32", start: table.rows[0], count: 4 * table.rows[1] };
  blocks.check(rows);
  blocks.check({ type, start, count: components.length * count });

  const columnBytes = count * ELEMENTS[type].BYTES_PER_ELEMENT;
  let columns: Map<string, Block> | undefined;
  let knownCells: CellSet | undefined;
  const cells = (): CellSet => knownCells ??= blocks.cells(rows);
  return {
    patch,
    direction,
    bounds,
    cells,
    read(component, x, y, z, target): void {
      columns ??= new Map(
        components.map((name, k) => [name, { type, start: start + k * columnBytes, count }]),
      );
      blocks.copy(columns.get(component)!, cells().indexOf(x, y, z), target, scale);
    },
  };
}

/** The content of a checkpoint of format 2, from its decoded index. Throws if that is damaged. */
export function readFormat2(index: unknown, blocks: Blocks): SavedRun {
  const { parts, ...head } = v.parse(indexSchema, index);
  const openField = (field: FieldEntry): SavedField => {
    const tables = field.tables.map((table) => openTable(table, field, blocks));
    return { ...field, tables: () => tables };
  };
  return { ...head, parts: parts.map((part) => ({ ...part, fields: part.fields.map(openField) })) };
}
