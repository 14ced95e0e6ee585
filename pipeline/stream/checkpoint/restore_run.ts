/** Puts the state in a checkpoint into a run, or refuses it. */
import type { Level } from "../../../core/grid/level.ts";
import type { Setup } from "../../../core/solver/setup.ts";
import type { StateRegistry } from "../../../core/solver/state_registry.ts";
import { caseSettings, differences } from "../case_settings.ts";
import { badFile } from "../input_file.ts";
import { printNotice } from "../print_notice.ts";
import type { Run } from "../run.ts";
import type { CheckpointFile } from "./checkpoint_file.ts";
import { levelKey } from "./field_layout.ts";
import { type Findings, PartRestorer } from "./restore_part.ts";
import { DamageError, type SavedPart } from "./saved_run.ts";

/** Refuses the checkpoint of another case. */
export function checkSameCase(
  { path, index }: CheckpointFile,
  setup: Setup,
  grid: readonly Level[],
): void {
  // The reference speed matters only through the sound speed.
  const { "reference.speed": _, ...saved } = index.settings;
  const lines = differences(saved, caseSettings(setup, grid, index.time));
  if (lines.length === 0) return;
  throw badFile(
    path,
    `is from a different case: ${lines.slice(0, 6).join("; ")}`,
    "Define the case as it was, or start without resume",
  );
}

function hasState({ values, fields }: SavedPart): boolean {
  return Object.keys(values).length + fields.length > 0;
}

function hasRequiredState({ values, fields }: StateRegistry): boolean {
  return [...values.values(), ...fields.values()].some(({ ifMissing = "refuse" }) =>
    ifMissing === "refuse"
  );
}

/** Takes each level's part from those that no operator has claimed. */
function levelRestorers({ solver, operators }: Run): PartRestorer[] {
  return solver.levels.map(({ level, scope }) => {
    const key = levelKey(level.index);
    const part = operators.unclaimed.get(key) ?? { key, values: {}, fields: [] };
    operators.unclaimed.delete(key);
    return new PartRestorer(part, scope.registry);
  });
}

/** Refuses a checkpoint with the state of a model that the chain lacks, and warns of such a model that had no state. */
function checkNoModelIsLeftOut(
  { operators }: Run,
  { path, index: { step } }: CheckpointFile,
): void {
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
}

/** Pairs each operator with its saved state. Refuses a model that needs some and has none. */
function operatorRestorers({ operators }: Run, { path }: CheckpointFile): PartRestorer[] {
  return [...operators.entries.values()].flatMap(({ key, operator, saved }) => {
    const { identity, registry, hasEnded } = operator;
    if (!registry) return [];
    const canRestore = saved && (hasState(saved) || !hasRequiredState(registry));
    if (canRestore) return [new PartRestorer(saved, registry)];

    const isRunningModel = identity.isModel && !hasEnded && saved?.endedAt === undefined;
    if (!isRunningModel || registry.isEmpty) return [];
    throw badFile(
      path,
      `holds no state for ${key}`,
      "Leave that model out, or start it after the resumed step: put skip(1) above it",
    );
  });
}

/** The findings of all ranks together for each part. A rank has only the lists of its own walls. */
function sharedFindings({ communicator }: Run, restorers: readonly PartRestorer[]): Findings[] {
  const own = restorers.map((restorer) => ({ key: restorer.part.key, ...restorer.findings() }));
  const byPart = Map.groupBy(communicator.allGather("resuming", own).flat(), ({ key }) => key);
  return own.map(({ key }) => ({
    declared: byPart.get(key)!.flatMap(({ declared }) => declared),
    lacking: byPart.get(key)!.flatMap(({ lacking }) => lacking),
  }));
}

function restoreState(run: Run, file: CheckpointFile): void {
  const levels = levelRestorers(run);
  checkNoModelIsLeftOut(run, file);
  const restorers = [...levels, ...operatorRestorers(run, file)];
  const findings = sharedFindings(run, restorers);
  restorers.forEach((restorer, k) => {
    const misfit = restorer.misfit(findings[k]);
    if (misfit === undefined) return;
    throw badFile(
      file.path,
      `holds a state of ${restorer.part.key} that does not fit, in its ${misfit}`,
      "Give it the options that it had",
    );
  });

  const seeds = restorers.flatMap((restorer, k) => restorer.load(findings[k], run.solver.backend));
  for (const seed of seeds) seed();

  const lacksLastStep = findings.some(({ lacking }) =>
    lacking.some(([, ifMissing]) => ifMissing === "warn")
  );
  if (lacksLastStep) {
    printNotice(
      `Warning: the checkpoint lacks some of what walls exchanged in its last step, so forces and ` +
        `flows through walls are approximate at step ${file.index.step}. Later steps are not affected.`,
    );
  }
}

/** Restores a run at its first event, once its models are attached. No output is touched unless the whole state fits. */
export function restoreRun(run: Run, file: CheckpointFile): void {
  const operators = [...run.operators.entries.values()].map(({ operator }) => operator);
  for (const operator of operators) if (operator.identity.isModel) operator.startIfSaved();
  for (const operator of operators) operator.startIfSaved();

  try {
    restoreState(run, file);
  } catch (error) {
    throw error instanceof DamageError ? file.damaged(`is damaged: ${error.message}`) : error;
  }
}
