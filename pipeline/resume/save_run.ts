/** The state of a run, into a checkpoint. */
import type { Declared } from "../../core/kernel/declared.ts";
import { VERSION } from "../../core/version.ts";
import { intervalsOf } from "../replay/run_record.ts";
import type { Run } from "../run.ts";
import { caseSettings } from "./case_settings.ts";
import type { SavedField, SavedPart } from "./checkpoint_format.ts";
import { CheckpointWriter } from "./checkpoint_writer.ts";
import { Ledger } from "./ledger.ts";

/** The key of a level's own state. */
export function levelKey(index: number): string {
  return `level ${index}`;
}

/** Writes the present event into `partial`, which will be named `path`. Nothing else may be working on the event. */
export async function saveRun(run: Run, partial: string, path: string): Promise<void> {
  const {
    solver: { setup, grid, levels, backend, adapted, clock },
    ledger,
    current: { step, time },
  } = run;
  using file = await Deno.open(partial, { write: true, create: true, truncate: true });
  const writer = new CheckpointWriter(file, backend);
  const write = async (
    declared: Declared | undefined,
  ): Promise<Pick<SavedPart, "values" | "fields">> => {
    const fields: Record<string, SavedField> = {};
    for (const [name, field] of declared?.fields ?? []) fields[name] = await writer.add(field);
    return {
      fields,
      values: Object.fromEntries(
        [...declared?.values ?? []].map(([name, kept]) => [name, kept.save()]),
      ),
    };
  };

  // What no operator has claimed yet may be for one that joins a shared run later.
  const parts = [...ledger.unclaimed.values()].filter(({ isModel }) => !isModel).map((
    part,
  ): SavedPart => ({ ...part, values: {}, fields: {} }));
  for (const { level, scope } of levels) {
    parts.push({ key: levelKey(level.index), ...await write(scope.declared) });
  }
  for (const { key, member } of [...ledger.entries.values()]) {
    const state = await member.save(), { isModel, path: own } = member.identity;
    if (state) {
      parts.push({
        key,
        isModel,
        file: own && Ledger.placeOf(own, path),
        ...state,
        ...await write(member.declared),
      });
    }
  }
  await writer.finish({
    release: VERSION,
    step,
    time,
    precision: backend.precision,
    settings: caseSettings(setup, grid, time),
    units: { ...levels[0].units },
    adapted: adapted && { ...adapted, cells: [...intervalsOf(adapted.cells)] },
    epochs: clock.changes,
    parts,
  });
}
