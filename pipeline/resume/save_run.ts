/** The state of a run, into a checkpoint. */
import { VERSION } from "../../core/base/version.ts";
import type { CellSet } from "../../core/grid/cell_set.ts";
import { intervalsOf } from "../../core/grid/intervals.ts";
import { cellOfKey } from "../../core/grid/items.ts";
import type { Level } from "../../core/grid/level.ts";
import { bytesOf } from "../../core/kernel/backend.ts";
import type { StateField, StateRegistry } from "../../core/solver/state_registry.ts";
import { caseSettings } from "../stream/case_settings.ts";
import {
  type Block,
  type CheckpointIndex,
  HEADER,
  type SavedField,
  type SavedPart,
} from "../stream/checkpoint/checkpoint_format.ts";
import { lengthOf } from "../stream/checkpoint/field_pieces.ts";
import { levelKey, levelOf } from "../stream/checkpoint/restore_run.ts";
import { OperatorRegistry } from "../stream/operator_registry.ts";
import type { Run } from "../stream/run.ts";
import { CheckpointWriter } from "./checkpoint_writer.ts";

const LABEL = "writing a checkpoint";

/** A part without its state on the device, and the owner of that. */
type Pending = readonly [Omit<SavedPart, "values" | "fields">, StateRegistry | undefined];

async function partsOf({ solver: { levels }, operators }: Run, path: string): Promise<Pending[]> {
  // What no operator has claimed yet may be for one that joins a shared run later.
  const parts = [...operators.unclaimed.values()].filter(({ isModel }) => !isModel).map((
    part,
  ): Pending => [part, undefined]);
  for (const { level, scope } of levels) {
    parts.push([{ key: levelKey(level.index) }, scope.registry]);
  }
  for (const { key, operator } of [...operators.entries.values()]) {
    const state = await operator.save();
    const { isModel, path: own } = operator.identity;
    if (state) {
      parts.push([
        { key, isModel, file: own && OperatorRegistry.relativePath(own, path), ...state },
        operator.registry,
      ]);
    }
  }
  return parts;
}

/** The numbers that tell whose values each field has. Fields of the same cells share theirs. */
function layoutsOf(
  fields: readonly StateField[],
  grid: readonly Level[],
): Map<StateField, { level: Level; blocks: Float64Array[] }> {
  const known = new Map<CellSet, Float64Array>();
  const numbersOf = (cells: CellSet): Float64Array =>
    known.get(cells) ?? known.set(cells, Float64Array.from(intervalsOf(cells))).get(cells)!;
  return new Map(fields.flatMap((field) => {
    const level = levelOf(field, grid);
    const { items, cells } = field;
    if (!level) return [];
    const blocks = items
      ? [
        items.keys.map((key) =>
          !level.subdomain || level.owned.has(...cellOfKey(level.frame, key)) ? key : -1
        ),
      ]
      : [numbersOf(cells!), numbersOf(level.owned)];
    return [[field, { level, blocks }]];
  }));
}

/** One index from those of all ranks, each of which has only the state of its own cells and walls. */
function joined([first, ...others]: readonly SavedPart[][]): SavedPart[] {
  return first.map((part) => {
    const all = [
      part,
      ...others.flatMap((parts) => parts.find(({ key }) => key === part.key) ?? []),
    ];
    const byName = Map.groupBy(
      all.flatMap(({ fields }) => Object.entries(fields)),
      ([name]) => name,
    );
    const fields = [...byName].map(([name, entries]) => {
      const pieces = entries.map(([, piece]) => piece);
      const [{ type, components }] = pieces;
      return [name, { type, components, length: 0, start: HEADER.length, pieces }];
    });
    return {
      ...part,
      values: Object.assign({}, ...all.map(({ values }) => values)),
      fields: Object.fromEntries(fields),
    };
  });
}

function headOf(
  { solver: { setup, grid, levels, backend, adapted, clock }, events: { current: { step, time } } }:
    Run,
): Omit<CheckpointIndex, "parts" | "crc32"> {
  return {
    release: VERSION,
    step,
    time,
    precision: backend.precision,
    settings: caseSettings(setup, grid, time),
    units: { ...levels[0].units },
    adapted: adapted && { ...adapted, cells: [...intervalsOf(adapted.cells)] },
    epochs: clock.changes,
  };
}

/**
 * Writes the present event into `partial`, which will be named `path`. Nothing else may be working on the event.
 * Each rank writes its own stretch of the file, and then the first writes the index.
 */
export async function saveRun(run: Run, partial: string, path: string): Promise<void> {
  const { solver: { grid, backend }, communicator } = run;
  const pending = await partsOf(run, path);
  const isSaved = (field: StateField): boolean =>
    communicator.size === 1 || levelOf(field, grid) !== undefined;
  const fields = pending.flatMap(([, registry]) => [...registry?.fields.values() ?? []]).filter(
    isSaved,
  );
  const layouts = layoutsOf(fields, grid);
  const blocks = new Set([...layouts.values()].flatMap(({ blocks }) => blocks));
  const bytes = [...blocks].reduce((sum, { byteLength }) => sum + byteLength, 0) +
    fields.reduce(
      (sum, field) =>
        sum + field.buffer.components * lengthOf(field) * bytesOf(field.buffer, backend.precision),
      0,
    );
  if (communicator.rank === 0) await Deno.writeFile(partial, new Uint8Array());
  const sizes = communicator.gather(LABEL, bytes);
  const startOf = (rank: number): number =>
    sizes.slice(0, rank).reduce((a, b) => a + b, HEADER.length);

  using file = await Deno.open(partial, { write: true });
  const writer = new CheckpointWriter(file, backend, startOf(communicator.rank));
  const parts: SavedPart[] = [];
  const placed = new Map(
    [...blocks].map((numbers): [Float64Array, Block] => [numbers, writer.place(numbers)]),
  );
  for (const [part, registry] of pending) {
    const saved: Record<string, SavedField> = {};
    for (const [name, field] of [...registry?.fields ?? []].filter(([, field]) => isSaved(field))) {
      const { level, blocks: [sites, owned] = [] } = layouts.get(field) ?? {};
      saved[name] = {
        ...await writer.add(field),
        layout: level &&
          { sites: placed.get(sites)!, owned: placed.get(owned), bounds: level.owned.bounds },
      };
    }
    parts.push({
      ...part,
      fields: saved,
      values: Object.fromEntries(
        [...registry?.values ?? []].map(([name, kept]) => [name, kept.save()]),
      ),
    });
  }
  if (communicator.size === 1) return await writer.finish({ ...headOf(run), parts });

  const region = await writer.close();
  const own = parts.map(({ key, values, fields }) => ({ key, values, fields }));
  const others = [
    ...communicator.swap(LABEL, new Map(communicator.rank > 0 ? [[0, { region, parts: own }]] : []))
      .values(),
  ];
  if (communicator.rank > 0) return;
  await new CheckpointWriter(file, backend, startOf(communicator.size)).finish({
    ...headOf(run),
    parts: joined([parts, ...others.map(({ parts }) => parts)]),
    regions: [region, ...others.map(({ region }) => region)],
  });
}
