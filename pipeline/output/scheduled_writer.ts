/** What the writers of fields share: their schedule, their reads, and waiting for their files. */
import type { RealArray } from "../../core/kernel/backend.ts";
import { allFiniteOn, readSites } from "../../core/measure/field.ts";
import { SnapshotGather } from "../../core/measure/gather.ts";
import { checkQuantity, type Quantity } from "../../core/measure/quantities.ts";
import type { Snapshot } from "../../core/measure/snapshot.ts";
import type { Setup } from "../../core/solver/setup.ts";
import type { Context, Handler } from "../stream/handler.ts";
import { stepOperator } from "../stream/operator.ts";
import type { Run } from "../stream/run.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { type Every, scheduler } from "../stream/schedule.ts";
import type { Step } from "../stream/step.ts";
import { claimPath } from "./path_claims.ts";
import type { Series, SeriesFile } from "./series.ts";

/** Queues a write, which gets the results of some reads. The write is left out if the flow has diverged. */
type QueueWrite = <T>(reads: Promise<T>, write: (results: T) => Promise<void>) => Promise<void>;

/** Writes one event. It must start its reads at once, and hand them to `queueWrite`. */
type WriteEvent = (event: Step, queueWrite: QueueWrite) => Promise<void>;

/** Writes one event from a snapshot of each quantity. On several ranks, it may look at them only through `gather`. */
type WriteSnapshots = (
  event: Step,
  snapshots: readonly Snapshot[],
  gather: SnapshotGather,
) => Promise<void>;

/** What sets one writer of fields apart from the others. */
export interface Writer<Write> {
  readonly name: string;
  /** The file that no other writer may have. */
  readonly path: string;
  /** When to write. Without a schedule, only the last event is written. */
  readonly every: Every | undefined;
  quantities(setup: Setup): readonly Quantity[];
  createSeries(): Series;
  /**
   * Checks what it can before the first step, and returns the function that writes an event. The
   * functions that it gives to `addCleanUp` are called after the last file.
   */
  start(run: Run, series: Series, addCleanUp: (cleanUp: () => void) => void): Write;
}

/** What a checkpoint keeps of a writer: the last step that it saw, and the files of its series. */
interface SavedWriter {
  readonly step: number;
  readonly files: SeriesFile[];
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

/** Throws for a quantity that the run lacks, unless a model will bring it later. */
function checkQuantities(run: Run, quantities: readonly Quantity[]): void {
  for (const quantity of quantities) {
    if (!run.shared.expectedQuantities.has(quantity)) checkQuantity(quantity, run.solver);
  }
}

function startWriter(
  writer: Writer<WriteEvent>,
  run: Run,
  { first, output, saved, hadEnded }: Context<Step, Step, SavedWriter>,
): Handler<Step, SavedWriter> {
  const { path, every } = writer;
  const { status, communicator } = run;
  // Each rank makes a replay of its own, and only rank 0 writes that.
  if (!run.writesOutput && communicator.size === 1) return {};

  const isRoot = communicator.rank === 0;
  const series = writer.createSeries();
  const cleanUps: (() => void)[] = [];
  if (saved && isRoot) series.adopt(saved.files);
  const writeEvent = writer.start(run, series, (cleanUp) => cleanUps.push(cleanUp));
  if (isRoot) cleanUps.push(claimPath(path));

  run.events.defer(() => {
    try {
      checkQuantities(run, writer.quantities(run.setup));
    } catch (error) {
      output.fail(error);
    }
  });

  const isDue = every && scheduler(every, run, saved?.step);
  let lastEvent = first;
  let lastStep = saved?.step ?? first.step;
  let lastWrite: Promise<void> = Promise.resolve();

  // The stopped run may have written files after its checkpoint. They stay until the resumed event
  // has passed, since the resume may yet be refused.
  let staleFilesRemoved = saved ? undefined : Promise.resolve();
  const removeStaleFiles = (): Promise<void> => {
    staleFilesRemoved ??= series.removeAfter(run.resumed!.step);
    return staleFilesRemoved;
  };

  const holdFor = (work: Promise<void>): void => {
    lastWrite = work;
    run.work.hold(work.catch((error) => output.fail(error)));
  };

  const write = (event: Step): Promise<void> =>
    writeEvent(event, (reads, writeResults) => {
      const ready = Promise.all([reads, run.divergence.verify(event), removeStaleFiles()]);
      ready.catch(() => {}); // The queued write reports the error.
      return run.writeQueue.addResult(async () => {
        const [results] = await ready;
        await writeResults(results);
      });
    });

  return {
    next(event): void {
      const isNew = event.step !== saved?.step;
      lastEvent = event;
      lastStep = event.step;
      if (!status.isAtStart && !staleFilesRemoved) holdFor(removeStaleFiles());
      if (isDue?.(event) && isNew) holdFor(write(event));
    },
    save: () => lastWrite.then(() => ({ step: lastStep, files: every ? [...series.files] : [] })),
    finish(failure): Promise<void> {
      const wroteBeforeResume = hadEnded && status.isAtStart;
      const writesLastEvent = !every && !failure && !status.hasFailed && !wroteBeforeResume;
      const done = writesLastEvent ? write(lastEvent) : lastWrite;
      return done.finally(() => cleanUps.forEach((cleanUp) => cleanUp()));
    },
  };
}

/** Makes the operator of a writer that does its own reads. The solver waits for each file. */
export function scheduledWriter(writer: Writer<WriteEvent>): MonoTypeOperatorFunction<Step> {
  return stepOperator<SavedWriter>(
    { kind: writer.name, path: writer.path },
    (context) => startWriter(writer, context.run, context),
  );
}

/** Makes the operator of a writer that gets a snapshot of each of its quantities. */
export function snapshotWriter(writer: Writer<WriteSnapshots>): MonoTypeOperatorFunction<Step> {
  return scheduledWriter({
    ...writer,
    start(run, series, addCleanUp) {
      const writeSnapshots = writer.start(run, series, addCleanUp);
      return (event, queueWrite) => {
        const reads = writer.quantities(run.setup).map((name) => readLevels(run, event, name));
        return queueWrite(Promise.all(reads), async (values) => {
          if (run.status.hasFailed) return;
          const gather = new SnapshotGather(run.solver.grid, () => run.shared.wholeGrid());
          await writeSnapshots(event, values.map((levels) => gather.add(levels)), gather);
        });
      };
    },
  });
}
