/** The state in a checkpoint, into a run. */
import type { Level } from "../../../core/grid/level.ts";
import type { Setup } from "../../../core/solver/setup.ts";
import type { StateField, StateRegistry } from "../../../core/solver/state_registry.ts";
import { caseSettings, differences } from "../case_settings.ts";
import { badFile } from "../input_file.ts";
import type { Run } from "../run.ts";
import { printNotice } from "../print_notice.ts";
import type { CheckpointFile } from "./checkpoint_file.ts";
import type { SavedPart } from "./checkpoint_format.ts";
import { lengthOf } from "./field_pieces.ts";
import { loadPieces } from "./load_pieces.ts";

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
function misfit({ values, fields }: SavedPart, registry: StateRegistry): string | undefined {
  return [
    ...Object.keys({ ...values, ...fields }),
    ...registry.values.keys(),
    ...registry.fields.keys(),
  ].find((name) => {
    if (registry.values.has(name)) return !Object.hasOwn(values, name);
    const field = registry.fields.get(name);
    return !field || fields[name]?.components !== field.buffer.components ||
      fields[name].length !== lengthOf(field);
  });
}

/** The same where either run has several ranks, and so each has only some of the walls' state. */
function misfitOfPieces(
  { values, fields }: SavedPart,
  registry: StateRegistry,
  grid: readonly Level[],
): string | undefined {
  const ofCells = Object.keys(fields).filter((name) =>
    (fields[name].pieces?.[0] ?? fields[name]).layout?.owned
  );
  return [...registry.values.keys()].find((name) => !Object.hasOwn(values, name)) ??
    ofCells.find((name) => !registry.fields.has(name)) ??
    [...registry.fields].find(([name, field]) =>
      levelOf(field, grid) && fields[name]?.components !== field.buffer.components
    )?.[0];
}

function isInPieces({ communicator }: Run, { index }: CheckpointFile): boolean {
  return communicator.size > 1 || index.regions !== undefined;
}

/** Pairs each part with what it goes into. It refuses whatever would change the flow unnoticed. */
function match(
  run: Run,
  file: CheckpointFile,
): [SavedPart, StateRegistry][] {
  const { solver, operators } = run;
  const { path, index: { step } } = file;
  const pairs = solver.levels.map(({ level, scope }): [SavedPart, StateRegistry] => {
    const key = levelKey(level.index);
    const part = operators.unclaimed.get(key) ?? { key, values: {}, fields: {} };
    operators.unclaimed.delete(key);
    return [part, scope.registry];
  });
  for (const part of operators.unclaimed.values()) {
    if (!part.isModel || (part.endedAt ?? step) < step) continue;
    if (hasState(part)) {
      throw badFile(
        path,
        `holds the state of ${part.key}, which the chain does not have`,
        "Put that model back into the chain",
      );
    }
    printNotice(
      `Warning: the run goes on without ${part.key}, which it had before the checkpoint.`,
    );
  }
  for (
    const { key, operator: { identity, registry, hasEnded }, saved } of operators.entries.values()
  ) {
    if (!registry) continue;
    if (hasState(saved)) pairs.push([saved!, registry]);
    else if (identity.isModel && !registry.isEmpty && !hasEnded && saved?.endedAt === undefined) {
      throw badFile(
        path,
        `holds no state for ${key}`,
        "Leave that model out, or start it after the resumed step: put skip(1) above it",
      );
    }
  }
  for (const [part, registry] of pairs) {
    const name = isInPieces(run, file)
      ? misfitOfPieces(part, registry, solver.grid)
      : misfit(part, registry);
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
  const operators = [...run.operators.entries.values()].map(({ operator }) => operator);
  for (const operator of operators) if (operator.identity.isModel) operator.startIfSaved();
  for (const operator of operators) operator.startIfSaved();
  for (const [{ values, fields }, registry] of match(run, file)) {
    for (const [name, kept] of registry.values) kept.restore(values[name]);
    for (const [name, field] of registry.fields) {
      const { grid, backend } = run.solver;
      const level = levelOf(field, grid);
      if (!isInPieces(run, file)) file.load(fields[name], field, backend);
      else if (level) loadPieces(file, fields[name], field, level, backend);
    }
  }
}

/** The key of a level's own state. */
export function levelKey(index: number): string {
  return `level ${index}`;
}

/** The level of a field whose values can be told by their cells. */
export function levelOf({ cells, items }: StateField, grid: readonly Level[]): Level | undefined {
  return items?.level ?? grid.find((level) => cells && level.layersOf(cells) > 0);
}
