/** How far a run has come, whether it has failed, and when its memory is freed. */
import type { Communicator } from "../../core/grid/communicator.ts";
import type { Solver } from "../../core/solver/solver.ts";

/** An error in a box, since any value can be thrown, even undefined. */
export interface Failure {
  readonly error: unknown;
}

/**
 * A run first *stops*, when its subscriber leaves or something fails: it then takes no more steps.
 * It *ends* when its operators have finished. It owns the solver until it is *released*.
 */
export class RunStatus {
  readonly #communicator: Communicator;
  readonly #closed = Promise.withResolvers<void>();
  readonly #stopListeners: (() => void)[] = [];
  readonly #releaseListeners: (() => void)[] = [];
  #solver: Solver | undefined;
  #isRestoring: boolean;
  #isAtStart = true;
  #isStopped = false;
  #hasEnded = false;
  #releasesAtEnd = false;
  #failure: Failure | undefined;
  /** An error that has reached no subscriber. `closed` rejects with it. */
  #unreported: Failure | undefined;

  constructor(solver: Solver, communicator: Communicator, isResumed: boolean) {
    this.#solver = solver;
    this.#communicator = communicator;
    this.#isRestoring = isResumed;
  }

  /** The run's solver. Throws once the run's memory has been freed. */
  get solver(): Solver {
    if (this.#solver) return this.#solver;
    throw new Error(
      this.#failure
        ? "The run has failed, and its memory has been freed."
        : "The run has been released. Read its last step before calling release().",
    );
  }

  /** Resolves when the run has ended. Rejects only with an error that came too late for the stream. */
  get closed(): Promise<void> {
    return this.#closed.promise;
  }

  /** Whether the run is resumed, and the checkpoint's state has yet to be loaded. */
  get isRestoring(): boolean {
    return this.#isRestoring;
  }

  /** Whether the solver has taken no step yet in this run. */
  get isAtStart(): boolean {
    return this.#isAtStart;
  }

  get isStopped(): boolean {
    return this.#isStopped;
  }

  /** The error that has stopped the run, if one has. */
  get failure(): Failure | undefined {
    return this.#failure;
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  /** Whether the run has failed before its first step. Writers then leave all files as they were. */
  get hasFailedAtStart(): boolean {
    return this.hasFailed && this.#isAtStart;
  }

  onStop(listener: () => void): void {
    this.#stopListeners.push(listener);
  }

  onRelease(listener: () => void): void {
    this.#releaseListeners.push(listener);
  }

  markRestored(): void {
    this.#isRestoring = false;
  }

  markStepping(): void {
    this.#isAtStart = false;
  }

  /** Lets the run take no more steps. */
  stop(): void {
    this.#isStopped = true;
    this.#solver?.backend.rest();
    for (const listener of this.#stopListeners) listener();
  }

  /** Stops the run with an error. Only the first error counts. */
  fail(error: unknown): void {
    if (this.#failure) return;
    this.#failure = { error };
    this.#unreported ??= this.#failure;
    this.#communicator.report(error);

    this.stop();
    if (this.#hasEnded) this.release();
  }

  throwIfFailed(): void {
    if (this.#failure) throw this.#failure.error;
  }

  /** Throws the run's failure, if it has one, to a caller that will pass it on to a subscriber. */
  handOverFailure(): void {
    if (this.#unreported === this.#failure) this.#unreported = undefined;
    this.throwIfFailed();
  }

  /** Notes that the run's own subscriber is getting an error, so that `closed` has none to add. */
  markReported(): void {
    this.#unreported = undefined;
  }

  /** Notes that an operator is passing an error on. If no other subscriber is left, the run has failed. */
  noteOperatorError(error: unknown): void {
    if (this.#isStopped) this.fail(error);
    if (this.#unreported?.error === error) this.#unreported = undefined;
  }

  /** Keeps an error that no subscriber is left to get, so that `closed` rejects with it. */
  noteLateError(error: unknown): void {
    this.#unreported ??= { error };
  }

  /** Ends the run, once its operators have finished. A run that has failed is released at once. */
  end(): void {
    this.#hasEnded = true;
    if (this.#failure || this.#releasesAtEnd) this.release();

    if (this.#unreported) this.#closed.reject(this.#unreported.error);
    else this.#closed.resolve();
  }

  /** Frees the run's memory now if the run has ended, and else when it does. */
  release(): void {
    this.#releasesAtEnd = true;
    if (!this.#hasEnded) return;

    this.#solver?.backend.release();
    this.#solver = undefined;
    for (const listener of this.#releaseListeners) listener();
  }
}
