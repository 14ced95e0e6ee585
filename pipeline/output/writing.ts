/** What the writers of fields share: their schedule, their reads, and waiting for their files. */
import type { MonoTypeOperatorFunction } from "rxjs";
import { allFinite, readSites } from "../../core/measure/field.ts";
import { checkQuantity, type Quantity } from "../../core/measure/quantities.ts";
import { Snapshot } from "../../core/measure/snapshot.ts";
import { type Every, scheduler } from "../control/schedule.ts";
import { stepOperator } from "../operator.ts";
import type { Run } from "../run.ts";
import type { Step } from "../step.ts";
import { claim } from "./files.ts";

/** A writer's own part. */
export interface FieldWriter {
  readonly name: string;
  /** The file that no other writer may have. */
  readonly path: string;
  /** Without a schedule, only the last event is written. */
  readonly every: Every | undefined;
  readonly quantities: readonly Quantity[];
  /** Checks what it can before the first step. The result writes one event's snapshots. */
  start(run: Run): (event: Step, snapshots: readonly Snapshot[]) => Promise<void>;
}

/** All reads are queued at once, and none comes back from a flow that has blown up. */
async function takeSnapshots(
  run: Run,
  event: Step,
  quantities: readonly Quantity[],
): Promise<Snapshot[]> {
  const take = (quantity: Quantity): Promise<Snapshot> =>
    run.read(event, async (solver) => {
      checkQuantity(quantity, solver);
      const sites = await Promise.all(
        solver.grid.map(({ index }) => readSites(solver, quantity, index)),
      );
      return allFinite(sites.flat())
        ? new Snapshot(solver.grid, sites)
        : await run.diverge(event.time);
    });
  const [snapshots] = await Promise.all([Promise.all(quantities.map(take)), run.verify(event)]);
  return snapshots;
}

/** The operator of a writer. The solver waits for each file. */
export function writing(
  { name, path, every, quantities, start }: FieldWriter,
): MonoTypeOperatorFunction<Step> {
  return stepOperator(name, ({ run, first, output }) => {
    const write = start(run), release = claim(path);
    const isDue = every && scheduler(every, run.solver.levels[0].units.time);
    let latest = first, written: Promise<void> = Promise.resolve();
    const save = async (event: Step): Promise<void> => {
      const snapshots = await takeSnapshots(run, event, quantities);
      if (!run.hasFailed) await write(event, snapshots);
    };
    run.defer(() => {
      try {
        for (const quantity of quantities) {
          if (!run.expected.has(quantity)) checkQuantity(quantity, run.solver);
        }
      } catch (error) {
        output.fail(error);
      }
    });
    return {
      next(event): void {
        latest = event;
        if (isDue?.(event)) run.hold((written = save(event)).catch((error) => output.fail(error)));
      },
      finish: (failure) =>
        (every || failure || run.hasFailed ? written : save(latest)).finally(release),
    };
  });
}
