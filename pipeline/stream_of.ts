import { Observable, type Subscriber } from "rxjs";
import type { Backend } from "../core/backend.ts";
import type { Solver } from "../core/solver/solver.ts";
import { Run } from "./run.ts";
import type { Step } from "./step.ts";

/** A run for each subscription. `open` hands its back end to `own`, which frees it if the start fails. */
export function streamOf(
  everyLevel: boolean,
  open: (own: (backend: Backend) => Backend) => Promise<Solver>,
): Observable<Step> {
  const start = async (subscriber: Subscriber<Step>): Promise<void> => {
    await Promise.resolve();
    if (subscriber.closed) return;
    let owned: Backend | undefined;
    try {
      const solver = await open((backend) => owned = backend), run = new Run(solver, everyLevel);
      await solver.backend.collect();
      if (subscriber.closed) solver.backend.release();
      else run.drive(subscriber);
    } catch (error) {
      owned?.release();
      throw error;
    }
  };
  return new Observable<Step>((subscriber) =>
    void start(subscriber).catch((error) => subscriber.error(error))
  );
}
