/** A run's current event, and the order of the work that operators do at it. */
import type { Solver } from "../../core/solver/solver.ts";
import type { PendingWork } from "./pending_work.ts";
import type { RunStatus } from "./run_status.ts";
import { cellCounts, type Step, type StepEvent } from "./step.ts";

/**
 * At each event, things happen in this order, whatever the order of the operators in the chain:
 *
 * 1. The event goes down the chain, and models attach to the solver.
 * 2. An operator may change the grid (`beforeReads`).
 * 3. Reads and measurements start (`defer`, `read`).
 * 4. When nothing holds the event any more, operators clean up (`beforeNextStep`).
 */
export class RunEvents {
  readonly #status: RunStatus;
  readonly #work: PendingWork;
  #current: StepEvent | undefined;
  /** The work that waits for the delivery of the current event. Undefined once that is over. */
  #deferred: (() => void)[] | undefined;
  #beforeReads: (() => Promise<void>) | undefined;
  #preparation: Promise<void> | undefined;
  readonly #beforeNextStep: (() => void)[] = [];
  #wasRead = false;

  constructor(status: RunStatus, work: PendingWork) {
    this.#status = status;
    this.#work = work;
  }

  /** The latest event. */
  get current(): Step {
    return this.#current!;
  }

  /** Whether the current event is still being delivered, so that its reads have not started. */
  get isDelivering(): boolean {
    return this.#deferred !== undefined;
  }

  /** While `beforeReads` work is under way, a promise that resolves when the reads after it have started. */
  get preparation(): Promise<void> | undefined {
    return this.#preparation;
  }

  /** Throws for an event that can no longer be read, since the solver has gone on. */
  checkCurrent(event: Step): void {
    if (event === this.#current) return;
    throw new Error(
      `Step ${event.step} has passed: the solver is at step ${this.current.step}.\n` +
        "Start a read while its event is being delivered, or hold the event with waitUntil().",
    );
  }

  /** Has the grid of the event being delivered changed, after its models attach and before anything reads it. */
  beforeReads(changeGrid: () => Promise<void>): void {
    this.#beforeReads = changeGrid;
  }

  /** Does some work at the current event, once every model has been attached to it. */
  defer(work: () => void): void {
    if (this.#deferred) this.#deferred.push(work);
    else work();
  }

  /** Defers work that needs an event to be current, and skips it if the run has failed. Errors go to `onError`. */
  deferAt(event: Step, work: () => void, onError: (error: unknown) => void): void {
    this.defer(() => {
      try {
        this.checkCurrent(event);
        if (!this.#status.hasFailed) work();
      } catch (error) {
        onError(error);
      }
    });
  }

  /** Reads from the solver at an event, and holds it there meanwhile. `read` must queue its work before it first waits. */
  read<T>(event: Step, read: (solver: Solver) => Promise<T>): Promise<T> {
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    this.defer(() => {
      try {
        this.#status.throwIfFailed();
        this.checkCurrent(event);
        const { solver } = this.#status;
        solver.catchUp();
        resolve(read(solver));
      } catch (error) {
        reject(error);
      }
    });
    this.#work.holdForRead(promise);
    this.#wasRead = true;

    // The caller gets a promise of its own, so that a rejection which it ignores counts as unhandled.
    return promise.then((value) => value);
  }

  /** Does some work before the next step of level 0. If the run takes no such step, the work is never done. */
  beforeNextStep(work: () => void): void {
    this.#beforeNextStep.push(work);
  }

  /** Makes an event the current one. The loop calls this just before it emits the event. */
  beginDelivery(event: StepEvent): void {
    this.#current = event;
    this.#deferred = [];
  }

  /** Starts the deferred work, after any change of the grid. The loop calls this when it has emitted the event. */
  endDelivery(): void {
    if (!this.#beforeReads || this.#status.hasFailed) return this.#runDeferred();

    const event = this.#current!;
    const recount = (): void => {
      event.cells = cellCounts(this.#status.solver.grid);
    };
    this.#preparation = this.#beforeReads()
      .then(recount, (error) => this.#status.fail(error))
      .then(() => this.#runDeferred());
    this.#work.hold(this.#preparation);
  }

  /** Returns whether a read has been asked for since the last call. */
  takeWasRead(): boolean {
    const wasRead = this.#wasRead;
    this.#wasRead = false;
    return wasRead;
  }

  /** Does the work that was given to `beforeNextStep`. */
  runBeforeNextStep(): void {
    if (this.#beforeNextStep.length === 0) return;
    for (const work of this.#beforeNextStep.splice(0)) work();
  }

  #runDeferred(): void {
    const deferred = this.#deferred!;
    this.#deferred = undefined;
    this.#beforeReads = undefined;
    this.#preparation = undefined;
    for (const work of deferred) work();
  }
}
