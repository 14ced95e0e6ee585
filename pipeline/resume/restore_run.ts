/** The state in a checkpoint, into a run. */
import type { Setup } from "../../core/case/case.ts";
import type { Level } from "../../core/grid/level.ts";
import type { Declared } from "../../core/kernel/declared.ts";
import { badFile } from "../input/input_file.ts";
import type { Run } from "../run.ts";
import { tell } from "../tell.ts";
import { caseSettings, differences } from "./case_settings.ts";
import type { CheckpointFile } from "./checkpoint_file.ts";
import type { SavedPart } from "./checkpoint_format.ts";
import { lengthOf } from "./field_pieces.ts";
import { loadPieces } from "./load_pieces.ts";
import { levelKey, levelOf } from "./save_run.ts";

/** Refuses the checkpoint of another case. */
export function checkSameCase(
  { path, index }: CheckpointFile,
  setup: Setup,
  grid: readonly Level[],
): void {
  const lines = differences(index.settings, caseSettings(setup, grid, index.time));
  if (lines.length === 0) return;
  throw badFile(
    path,
    `is from a different case: ${lines.slice(0, 6).join("; ")}`,
    "Define the case as it was, or start without resume",
  );
}

function hasState(part: SavedPart | undefined): boolean {
  return part !== undefined && Object.keys({ ...part.values, ...part.fields }).length > 0;
}

/** The first name that is not the same on both sides, or whose field has another size. */
function misfit({ values, fields }: SavedPart, declared: Declared): string | undefined {
  return [
    ...Object.keys({ ...values, ...fields }),
    ...declared.values.keys(),
    ...declared.fields.keys(),
  ].find((name) => {
    if (declared.values.has(name)) return !Object.hasOwn(values, name);
    const field = declared.fields.get(name);
    return !field || fields[name]?.components !== field.buffer.components ||
      fields[name].length !== lengthOf(field);
  });
}

/** The same where either run has several ranks, and so each has only some of the walls' state. */
function misfitOfPieces(
  { values, fields }: SavedPart,
  declared: Declared,
  grid: readonly Level[],
): string | undefined {
  const ofCells = Object.keys(fields).filter((name) =>
    (fields[name].pieces?.[0] ?? fields[name]).layout?.owned
  );
  return [...declared.values.keys()].find((name) => !Object.hasOwn(values, name)) ??
    ofCells.find((name) => !declared.fields.has(name)) ??
    [...declared.fields].find(([name, field]) =>
      levelOf(field, grid) && fields[name]?.components !== field.buffer.components
    )?.[0];
}

function isInPieces({ team }: Run, { index }: CheckpointFile): boolean {
  return team.size > 1 || index.regions !== undefined;
}

/** Pairs each part with what it goes into. It refuses whatever would change the flow unnoticed. */
function match(
  run: Run,
  file: CheckpointFile,
): [SavedPart, Declared][] {
  const { solver, ledger } = run;
  const { path, index: { step } } = file;
  const pairs = solver.levels.map(({ level, scope }): [SavedPart, Declared] => {
    const key = levelKey(level.index);
    const part = ledger.unclaimed.get(key) ?? { key, values: {}, fields: {} };
    ledger.unclaimed.delete(key);
    return [part, scope.declared];
  });
  for (const part of ledger.unclaimed.values()) {
    if (!part.isModel || (part.endedAt ?? step) < step) continue;
    if (hasState(part)) {
      throw badFile(
        path,
        `holds the state of ${part.key}, which the chain does not have`,
        "Put that model back into the chain",
      );
    }
    tell(
      `Warning: the run goes on without ${part.key}, which it had before the checkpoint.`,
    );
  }
  for (const { key, member: { identity, declared, hasEnded }, saved } of ledger.entries.values()) {
    if (!declared) continue;
    if (hasState(saved)) pairs.push([saved!, declared]);
    else if (identity.isModel && !declared.isEmpty && !hasEnded && saved?.endedAt === undefined) {
      throw badFile(
        path,
        `holds no state for ${key}`,
        "Leave that model out, or start it after the resumed step: put skip(1) above it",
      );
    }
  }
  for (const [part, declared] of pairs) {
    const name = isInPieces(run, file)
      ? misfitOfPieces(part, declared, solver.grid)
      : misfit(part, declared);
    if (name) {
      throw badFile(
        path,
        `holds a state of ${part.key} that does not fit, in its ${name}`,
        "Give it the options that it had",
      );
    }
  }
  return pairs;
}

/** At the first event, once its models are attached. No output is touched unless all of it fits. */
export function restoreRun(run: Run, file: CheckpointFile): void {
  const members = [...run.ledger.entries.values()].map(({ member }) => member);
  for (const member of members) if (member.identity.isModel) member.wake();
  for (const member of members) member.wake();
  for (const [{ values, fields }, declared] of match(run, file)) {
    for (const [name, kept] of declared.values) kept.restore(values[name]);
    for (const [name, field] of declared.fields) {
      const { grid, backend } = run.solver;
      const level = levelOf(field, grid);
      if (!isInPieces(run, file)) file.load(fields[name], field, backend);
      else if (level) loadPieces(file, fields[name], field, level, backend);
    }
  }
}
