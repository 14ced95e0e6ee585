import { basename, dirname, resolve } from "node:path";
import { check, flag, optional, options, text } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import {
  clearAway,
  type OverwriteOption,
  partialPathOf,
  writeAtomically,
} from "../output/files.ts";
import { claimPath } from "../output/path_claims.ts";
import { stepOperator } from "../stream/operator.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { type Every, everySchema, scheduler } from "../stream/schedule.ts";
import type { Step } from "../stream/step.ts";
import { saveRun } from "./save_run.ts";

/** The options of {@linkcode checkpoint}. */
export interface CheckpointOptions extends OverwriteOption {
  /** How often to write. With `{ wallTime }`, the last step is written too. Default: every ten minutes. */
  readonly every?: Every;
}

const schema = options({
  every: optional(everySchema, { wallTime: 600 }),
  overwrite: optional(flag),
});

/**
 * Keeps the whole state of the run in one file, for `simulate`'s `resume`: the flow, the models, and every
 * operator before or after it. SIGINT and SIGTERM write one too. The last file stays until the next is whole.
 *
 * @example
 * ```ts
 * import { checkpoint } from "eddyline";
 * const safe = checkpoint("out/wing.checkpoint", { every: { wallTime: 300 } });
 * ```
 */
export function checkpoint(
  path: string,
  settings: CheckpointOptions = {},
): MonoTypeOperatorFunction<Step> {
  check("checkpoint's path", text, path);
  const { every } = check("checkpoint", schema, settings);
  const isByClock = "wallTime" in every;
  return stepOperator("checkpoint", ({ run, first, output }) => {
    if (run.solver.stored) {
      throw new CaseError(
        "checkpoint() needs populations, which a replay does not have.\nLeave it out.",
      );
    }
    const isRoot = run.communicator.rank === 0;
    const release = isRoot ? claimPath(path) : () => {};
    const isDue = scheduler(every, run);
    const { resumed } = run;

    // A file at the path that this run has neither resumed nor written is an earlier run's.
    let isOwn = resumed !== undefined && resolve(resumed.path) === resolve(path);
    let savedStep = isOwn ? resumed!.step : undefined;
    let written = Promise.resolve();
    const takeOver = (): void => {
      if (!isOwn && isRoot) clearAway(dirname(path), [basename(path)], settings);
      isOwn = true;
    };
    const write = (event: Step): Promise<void> =>
      run.writeQueue.addCheckpoint(async () => {
        await run.settle(event);
        if (isRoot) {
          await writeAtomically(path, (partial) => saveRun(run, partial, path).then(takeOver));
        } else await saveRun(run, partialPathOf(path), path);
      });
    const target = {
      path,
      save(): Promise<void> {
        const event = run.events.current;
        if (event.level === 0 && event.step !== savedStep) {
          savedStep = event.step;
          written = write(event);
        }
        return written;
      },
    };

    run.shared.checkpoints.add(target);
    return {
      next(event): void {
        // An earlier run's file does not fit the results that this one has begun.
        if (event !== first) takeOver();
        if (isDue(event) && !(isByClock && event === first)) {
          run.work.addFinishing(target.save().catch((error) => output.fail(error)));
        }
      },
      finish: (failure) =>
        (isByClock && !failure && !run.status.hasFailed ? target.save() : written).finally(() => {
          run.shared.checkpoints.delete(target);
          release();
        }),
    };
  });
}
