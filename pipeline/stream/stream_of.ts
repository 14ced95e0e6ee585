import { type Communicator, SINGLE_PROCESS } from "../../core/grid/communicator.ts";
import { Observable, type Subscriber } from "./rxjs.ts";
import type { Backend } from "../../core/kernel/backend.ts";
import type { Solver } from "../../core/solver/solver.ts";
import { CheckpointFile } from "./checkpoint/checkpoint_file.ts";
import { takeSignedOn } from "./operator_registry.ts";
import { Run } from "./run.ts";
import type { Step } from "./step.ts";

/** A run for each subscription. `open` hands its back end to `own`, which frees it if the start fails. */
export function streamOf(
  everyLevel: boolean,
  open: (
    own: (backend: Backend) => Backend,
    resumed: CheckpointFile | undefined,
    communicator: Communicator,
  ) => Promise<Solver>,
  resume?: string,
  join: () => Communicator = () => SINGLE_PROCESS,
): Observable<Step> {
  const start = async (subscriber: Subscriber<Step>): Promise<void> => {
    const enter = takeSignedOn();
    await Promise.resolve();
    if (subscriber.closed) return;
    const communicator = join();
    let owned: Backend | undefined;
    try {
      using resumed = resume === undefined ? undefined : CheckpointFile.open(resume, communicator);
      const solver = await open((backend) => owned = backend, resumed, communicator);
      const run = new Run(solver, everyLevel, resumed);
      await solver.backend.collect();
      if (subscriber.closed) return solver.backend.release();
      communicator.sum("setting up", []);
      enter(run);
      // The first event, and with it the restoring, is over before this first waits.
      run.drive(subscriber);
    } catch (error) {
      communicator.report(error);
      owned?.release();
      throw error;
    }
  };
  return new Observable<Step>((subscriber) =>
    void start(subscriber).catch((error) => subscriber.error(error))
  );
}
