/** Turns a way to open a solver into an observable of its steps. */
import { type Communicator, SINGLE_PROCESS } from "../../core/grid/communicator.ts";
import type { Backend } from "../../core/kernel/backend.ts";
import type { Solver } from "../../core/solver/solver.ts";
import { takeRegistrations } from "./call_context.ts";
import { CheckpointFile } from "./checkpoint/checkpoint_file.ts";
import { Run } from "./run.ts";
import { RunLoop } from "./run_loop.ts";
import { Observable, type Subscriber } from "./rxjs.ts";
import type { Step } from "./step.ts";

/** Builds a run's solver. It hands its back end to `own`, so that the back end is freed if the start fails. */
type OpenSolver = (
  own: (backend: Backend) => Backend,
  resumed: CheckpointFile | undefined,
  communicator: Communicator,
) => Promise<Solver>;

/**
 * An observable that starts a run for each subscription. `resume` is the path of a checkpoint to go
 * on from, and `join` gives the communicator of a run on several ranks.
 */
export function streamOf(
  emitsEveryLevel: boolean,
  open: OpenSolver,
  resume?: string,
  join: () => Communicator = () => SINGLE_PROCESS,
): Observable<Step> {
  const start = async (subscriber: Subscriber<Step>): Promise<void> => {
    const registerOperators = takeRegistrations();

    // Nothing is built or emitted before `subscribe` has returned.
    await Promise.resolve();
    if (subscriber.closed) return;

    const communicator = join();
    let owned: Backend | undefined;
    const own = (backend: Backend): Backend => {
      owned = backend;
      return backend;
    };
    try {
      using resumed = resume === undefined ? undefined : CheckpointFile.open(resume, communicator);
      const solver = await open(own, resumed, communicator);
      const run = new Run(solver, resumed);
      await solver.backend.collect();
      if (subscriber.closed) return solver.backend.release();

      communicator.sum("setting up", []);
      registerOperators(run);
      // The loop loads the checkpoint before it first waits, so the file may be closed after this call.
      new RunLoop(run, subscriber, emitsEveryLevel, resumed).drive();
    } catch (error) {
      communicator.report(error);
      owned?.release();
      throw error;
    }
  };

  return new Observable<Step>((subscriber) => {
    start(subscriber).catch((error) => subscriber.error(error));
  });
}
