/** Finds out that a flow has blown up, and fails its run with an error that says where. */
import { damagedCells, divergenceError, type Evidence } from "../../core/measure/divergence.ts";
import type { Measurement } from "../../core/measure/measurement.ts";
import type { PendingWork } from "./pending_work.ts";
import type { Recorder } from "./recorder.ts";
import type { RunEvents } from "./run_events.ts";
import type { RunStatus } from "./run_status.ts";
import type { Step } from "./step.ts";

/** The steps between two routine checks. A check reads one population, so this costs a few thousandths of the run. */
const STEPS_PER_CHECK = 32;

/** Checks a run for divergence every few steps, and whenever an operator is about to rely on the flow. */
export class DivergenceWatch {
  readonly #status: RunStatus;
  readonly #work: PendingWork;
  readonly #events: RunEvents;
  readonly #recorder: Recorder;
  readonly #evidence: () => Evidence;
  /** Counts the cells that have blown up. A replay has no populations to check. */
  #damagedCells: Measurement | undefined;
  /** Rejects with the run's `DivergenceError`, once the flow has been found to diverge. */
  #divergence: Promise<never> | undefined;

  /** `evidence` gives what the run has found out about itself so far. */
  constructor(
    status: RunStatus,
    work: PendingWork,
    events: RunEvents,
    recorder: Recorder,
    evidence: () => Evidence,
  ) {
    this.#evidence = evidence;
    this.#status = status;
    this.#work = work;
    this.#events = events;
    this.#recorder = recorder;
    this.#damagedCells = status.solver.stored ? undefined : damagedCells(status.solver);
    status.onRelease(() => {
      this.#damagedCells = undefined;
    });
  }

  /** Records a routine check, if one is due at this event of level 0. Its result comes with the next batch. */
  checkIfDue({ step, time }: Step): void {
    if (step % STEPS_PER_CHECK === STEPS_PER_CHECK - 1) this.#recordCheck(time);
  }

  /** Checks the flow now, and rejects if it has blown up by this event. */
  verify(event: Step): Promise<void> {
    return this.#events.read(event, async () => {
      this.#recordCheck(event.time);
      await this.#recorder.flush();
      await this.#divergence;
    });
  }

  /** Fails the run because its flow was found blown up at a time, and rejects with that error. */
  raise(time: number): Promise<never> {
    if (this.#divergence) return this.#divergence;
    this.#divergence = divergenceError(this.#status.solver, time, this.#evidence()).then(
      (error) => {
        throw error;
      },
    );
    this.#work.hold(this.#divergence);
    return this.#divergence;
  }

  #recordCheck(time: number): void {
    if (!this.#damagedCells) return;
    this.#recorder.recordWithoutCatchUp(this.#damagedCells, time, ([count]) => {
      if (count > 0) this.raise(time);
    });
  }
}
