/** What the writers of fields share: their schedule, their reads, and waiting for their files. */
import type { RealArray } from "../../core/kernel/backend.ts";
import { allFiniteOn, readSites } from "../../core/measure/field.ts";
import { SnapshotGather } from "../../core/measure/gather.ts";
import { checkQuantity, type Quantity } from "../../core/measure/quantities.ts";
import type { Snapshot } from "../../core/measure/snapshot.ts";
import type { Setup } from "../../core/solver/setup.ts";
import { stepOperator } from "../stream/operator.ts";
import type { Run } from "../stream/run.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { type Every, scheduler } from "../stream/schedule.ts";
import type { Step } from "../stream/step.ts";
import { claimPath } from "./path_claims.ts";
import type { Series, SeriesFile } from "./series.ts";

/** What is written at one event. Its reads start at once. `whenSound` gives them to the writing in its turn, unless the flow has blown up. */
type Save = (
  event: Step,
  whenSound: <T>(reads: Promise<T>, write: (read: T) => Promise<void>) => Promise<void>,
) => Promise<void>;

/** A writer's own part. */
export interface Writer<Write> {
  readonly name: string;
  /** The file that no other writer may have. */
  readonly path: string;
  /** Without a schedule, only the last event is written. */
  readonly every: Every | undefined;
  quantities(setup: Setup): readonly Quantity[];
  series(): Series;
  /** Checks what it can before the first step. What it gives to `atEnd` runs after the last file. */
  start(run: Run, series: Series, atEnd: (work: () => void) => void): Write;
}

function readLevels(run: Run, event: Step, quantity: Quantity): Promise<RealArray[][]> {
  return run.events.read(event, async (solver) => {
    checkQuantity(quantity, solver);
    const sites = await Promise.all(
      solver.grid.map(({ index }) => readSites(solver, quantity, index)),
    );
    return allFiniteOn(solver.grid[0], sites.flat())
      ? sites
      : await run.divergence.raise(event.time);
  });
}

/** The operator of a writer that takes a snapshot of each of its quantities. It must look at them within the gather's `show`. */
export function snapshotWriter(
  writer: Writer<
    (event: Step, snapshots: readonly Snapshot[], gather: SnapshotGather) => Promise<void>
  >,
): MonoTypeOperatorFunction<Step> {
  return scheduledWriter({
    ...writer,
    start(run, series, atEnd) {
      const write = writer.start(run, series, atEnd);
      return (event, whenSound) =>
        whenSound(
          Promise.all(writer.quantities(run.setup).map((name) => readLevels(run, event, name))),
          async (values) => {
            if (run.status.hasFailed) return;
            const gather = new SnapshotGather(run.solver.grid, () => run.shared.wholeGrid());
            await write(event, values.map((levels) => gather.add(levels)), gather);
          },
        );
    },
  });
}

/** The operator of a writer. The solver waits for each file. */
export function scheduledWriter(
  { name, path, every, quantities, series: newSeries, start }: Writer<Save>,
): MonoTypeOperatorFunction<Step> {
  return stepOperator<{ step: number; files: SeriesFile[] }>(
    { kind: name, path },
    ({ run, first, output, saved, hadEnded }) => {
      if (!run.writesOutput && run.communicator.size === 1) return {};
      const series = newSeries();
      const lastWork: (() => void)[] = [];
      const isRoot = run.communicator.rank === 0;
      if (saved && isRoot) series.adopt(saved.files);
      const write = start(run, series, (work) => lastWork.push(work));
      if (isRoot) lastWork.push(claimPath(path));
      const isDue = every && scheduler(every, run, saved?.step);
      let latest = first;
      let seen = saved?.step ?? first.step;
      let written: Promise<void> = Promise.resolve();
      // Not before the resumed event has passed, since the resume may yet be refused.
      let cutting = saved ? undefined : Promise.resolve();
      const cutBack = (): Promise<void> => cutting ??= series.cutBack(run.resumed!.step);
      const hold = (work: Promise<void>): void =>
        run.work.hold((written = work).catch((error) => output.fail(error)));
      const save = (event: Step): Promise<void> =>
        write(event, (reads, work) => {
          const ready = Promise.all([reads, run.divergence.verify(event), cutBack()]);
          ready.catch(() => {}); // Its turn reports that.
          return run.writeQueue.addResult(async () => work((await ready)[0]));
        });
      run.events.defer(() => {
        try {
          for (const quantity of quantities(run.setup)) {
            if (!run.shared.expectedQuantities.has(quantity)) checkQuantity(quantity, run.solver);
          }
        } catch (error) {
          output.fail(error);
        }
      });
      return {
        next(event): void {
          const isNew = event.step !== saved?.step;
          [latest, seen] = [event, event.step];
          if (!run.status.isAtStart && !cutting) hold(cutBack());
          if (isDue?.(event) && isNew) hold(save(event));
        },
        save: () => written.then(() => ({ step: seen, files: every ? [...series.files] : [] })),
        finish: (failure) =>
          (every || failure || run.status.hasFailed || (hadEnded && run.status.isAtStart)
            ? written
            : save(latest)).finally(() => lastWork.forEach((work) => work())),
      };
    },
  );
}
