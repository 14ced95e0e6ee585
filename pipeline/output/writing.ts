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

/** What is written at one event. Its reads start at once, and `whenSound` holds them back if the flow has blown up. */
type Save = (event: Step, whenSound: <T>(reads: Promise<T>) => Promise<T>) => Promise<void>;

/** A writer's own part. */
export interface Writer<Write> {
  readonly name: string;
  /** The file that no other writer may have. */
  readonly path: string;
  /** Without a schedule, only the last event is written. */
  readonly every: Every | undefined;
  readonly quantities: readonly Quantity[];
  /** Checks what it can before the first step. What it gives to `atEnd` runs after the last file. */
  start(run: Run, atEnd: (work: () => void) => void): Write;
}

function takeSnapshot(run: Run, event: Step, quantity: Quantity): Promise<Snapshot> {
  return run.read(event, async (solver) => {
    checkQuantity(quantity, solver);
    const sites = await Promise.all(
      solver.grid.map(({ index }) => readSites(solver, quantity, index)),
    );
    return allFinite(sites.flat())
      ? new Snapshot(solver.grid, sites)
      : await run.diverge(event.time);
  });
}

/** The operator of a writer that takes a snapshot of each of its quantities. */
export function writing(
  writer: Writer<(event: Step, snapshots: readonly Snapshot[]) => Promise<void>>,
): MonoTypeOperatorFunction<Step> {
  return scheduled({
    ...writer,
    start(run, atEnd) {
      const write = writer.start(run, atEnd);
      return async (event, whenSound) => {
        const snapshots = await whenSound(
          Promise.all(writer.quantities.map((name) => takeSnapshot(run, event, name))),
        );
        if (!run.hasFailed) await write(event, snapshots);
      };
    },
  });
}

/** The operator of a writer. The solver waits for each file. */
export function scheduled(
  { name, path, every, quantities, start }: Writer<Save>,
): MonoTypeOperatorFunction<Step> {
  return stepOperator(name, ({ run, first, output }) => {
    const lastWork: (() => void)[] = [], write = start(run, (work) => lastWork.push(work));
    lastWork.push(claim(path));
    const isDue = every && scheduler(every, run.solver.levels[0].units.time);
    let latest = first, written: Promise<void> = Promise.resolve();
    const save = (event: Step): Promise<void> =>
      write(event, async (reads) => (await Promise.all([reads, run.verify(event)]))[0]);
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
        (every || failure || run.hasFailed ? written : save(latest)).finally(() =>
          lastWork.forEach((work) => work())
        ),
    };
  });
}
