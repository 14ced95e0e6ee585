/** Writes the state of a run into a checkpoint. One process does so as a single rank. */
import { VERSION } from "../../core/base/version.ts";
import type { CellSet } from "../../core/grid/cell_set.ts";
import { intervalsOf } from "../../core/grid/intervals.ts";
import { type Backend, bytesOf, HALF_SCALE } from "../../core/kernel/backend.ts";
import { fieldId, type StateField, type StateRegistry } from "../../core/solver/state_registry.ts";
import { caseSettings } from "../stream/case_settings.ts";
import { HEADER } from "../stream/checkpoint/container.ts";
import { type FieldLayout, layoutsOf, levelKey } from "../stream/checkpoint/field_layout.ts";
import type { FieldEntry, Index, PartEntry, TableEntry } from "../stream/checkpoint/format_2.ts";
import type { PartHead } from "../stream/checkpoint/saved_run.ts";
import { OperatorRegistry } from "../stream/operator_registry.ts";
import type { Run } from "../stream/run.ts";
import { CheckpointWriter, numberTypeOf } from "./checkpoint_writer.ts";

/** What the ranks call their meetings while they write. */
const LABEL = "writing a checkpoint";

/** A field that is still on the device. Its layout has only the tables in which this process owns cells. */
interface PendingField {
  readonly field: StateField;
  readonly layout: FieldLayout;
}

/** A part whose fields are still on the device. */
interface PendingPart {
  readonly head: PartHead;
  readonly values: PartEntry["values"];
  readonly fields: readonly PendingField[];
}

function pendingPart(head: PartHead, registry: StateRegistry | undefined): PendingPart {
  const values = [...registry?.values ?? []].map(([key, state]) => [key, state.save()]);
  const fields = [...registry?.fields.values() ?? []].flatMap((field) =>
    layoutsOf(field).map((layout) => {
      const tables = layout.tables.filter(({ owned }) => owned.size > 0);
      return { field, layout: { ...layout, tables } };
    })
  );
  return { head, values: Object.fromEntries(values), fields };
}

async function pendingPartsOf({ solver, operators }: Run, path: string): Promise<PendingPart[]> {
  // What no operator has claimed yet may be for one that joins a shared run later.
  const unclaimed = [...operators.unclaimed.values()].filter(({ isModel }) => !isModel);
  const owners: [PartHead, StateRegistry?][] = unclaimed.map((part) => [part]);
  for (const { level, scope } of solver.levels) {
    owners.push([{ key: levelKey(level.index) }, scope.registry]);
  }

  for (const { key, operator } of [...operators.entries.values()]) {
    const state = await operator.save();
    const { isModel, path: written } = operator.identity;
    const file = written && OperatorRegistry.relativePath(written, path);
    if (state) owners.push([{ key, isModel, file, ...state }, operator.registry]);
  }
  // Declared values are taken last, since an operator's `save` waits for the samples that still change them.
  return owners.map(([head, registry]) => pendingPart(head, registry));
}

/** The rows of each set of cells that some fields have. Tables of the same set share one block of rows. */
function rowsOf(fields: readonly PendingField[]): Map<CellSet, Int32Array> {
  const sets = new Set(fields.flatMap(({ layout }) => layout.tables.map(({ owned }) => owned)));
  return new Map([...sets].map((cells) => [cells, intervalsOf(cells)]));
}

function bytesOfValues({ field, layout }: PendingField, { precision }: Backend): number {
  const cells = layout.tables.reduce((sum, { owned }) => sum + owned.size, 0);
  return cells * layout.components.length * bytesOf(field.buffer, precision);
}

async function writeField(
  { field, layout }: PendingField,
  rowBlocks: ReadonlyMap<CellSet, TableEntry["rows"]>,
  writer: CheckpointWriter,
  backend: Backend,
): Promise<FieldEntry> {
  const { key, level, components, ifMissing } = layout;
  const tables: TableEntry[] = [];
  for (const table of layout.tables) {
    const { patch, direction, owned } = table;
    const start = await writer.addTable(field.buffer, table, components);
    tables.push({
      patch,
      direction,
      rows: rowBlocks.get(owned)!,
      bounds: owned.bounds,
      count: owned.size,
      start,
    });
  }

  const type = numberTypeOf(field.buffer, backend);
  return {
    key,
    level,
    components,
    type,
    scale: type === "f16" ? HALF_SCALE : undefined,
    isRequired: ifMissing === "refuse",
    steps: field.clock?.steps,
    tables,
  };
}

/** The declared state of one part on one rank. */
type PartState = Pick<PartEntry, "key" | "values" | "fields">;

/** One part from its state on all ranks, each of which has only its own cells and walls. */
function joinedPart(head: PartHead, states: readonly PartState[]): PartEntry {
  const fields = Map.groupBy(
    states.flatMap(({ fields }) => fields),
    ({ key, level }) => fieldId(key, level),
  );
  return {
    ...head,
    values: Object.assign({}, ...states.map(({ values }) => values)),
    fields: [...fields.values()].map((all) => ({
      ...all[0],
      tables: all.flatMap(({ tables }) => tables),
    })),
  };
}

function headOf({ solver, events }: Run): Omit<Index, "parts" | "regions"> {
  const { setup, grid, levels, backend, adapted, clock } = solver;
  const { step, time } = events.current;
  return {
    release: VERSION,
    step,
    time,
    precision: backend.precision,
    settings: caseSettings(setup, grid, time),
    units: { ...levels[0].units },
    levels: grid.map(({ frame }) => ({
      shape: frame.shape,
      spacing: frame.spacing,
      firstCenter: frame.position(0, 0, 0),
    })),
    adapted: adapted && { ...adapted, cells: [...intervalsOf(adapted.cells)] },
    epochs: clock.changes,
  };
}

/**
 * Writes the present event into the file `partial`, which will be renamed to `path`. Nothing else may be working on the
 * event. Each rank writes its own region of the file, and then rank 0 writes the index.
 */
export async function saveRun(run: Run, partial: string, path: string): Promise<void> {
  const { solver: { backend }, communicator } = run;
  const pending = await pendingPartsOf(run, path);
  const allFields = pending.flatMap(({ fields }) => fields);
  const rows = rowsOf(allFields);
  const bytes = [...rows.values()].reduce((sum, { byteLength }) => sum + byteLength, 0) +
    allFields.reduce((sum, field) => sum + bytesOfValues(field, backend), 0);

  if (communicator.rank === 0) await Deno.writeFile(partial, new Uint8Array());
  const sizes = communicator.allGather(LABEL, bytes);
  const startOf = (rank: number): number =>
    sizes.slice(0, rank).reduce((a, b) => a + b, HEADER.length);

  using file = await Deno.open(partial, { write: true });
  const writer = new CheckpointWriter(file, backend, startOf(communicator.rank));
  const rowBlocks = new Map(
    [...rows].map((
      [cells, numbers],
    ) => [cells, [writer.addNumbers(numbers), numbers.length / 4] as const]),
  );
  const states: PartState[] = [];
  for (const { head: { key }, values, fields } of pending) {
    const entries: FieldEntry[] = [];
    for (const field of fields) entries.push(await writeField(field, rowBlocks, writer, backend));
    states.push({ key, values, fields: entries });
  }
  const own = { region: await writer.close(), states };

  if (communicator.rank > 0) {
    // Rank 0 puts the whole file on the disk later, but another machine's cache is out of its reach.
    await file.sync();
    communicator.exchange(LABEL, new Map([[0, own]]));
    return;
  }
  const ranks = [own, ...communicator.exchange(LABEL, new Map<number, typeof own>()).values()];
  const statesByKey = Map.groupBy(ranks.flatMap(({ states }) => states), ({ key }) => key);
  await new CheckpointWriter(file, backend, startOf(communicator.size)).finish({
    ...headOf(run),
    parts: pending.map(({ head }) => joinedPart(head, statesByKey.get(head.key)!)),
    regions: ranks.map(({ region }) => region),
  });
}
