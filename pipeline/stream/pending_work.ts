/** The asynchronous work that a run waits for before it takes a step or ends. */
import type { RunStatus } from "./run_status.ts";
import { WorkSet } from "./work_set.ts";
import type { WriteQueue } from "./write_queue.ts";

/** Keeps the solver at its event while anything works on it. This is the stream's backpressure. */
export class PendingWork {
  readonly #status: RunStatus;
  readonly #writeQueue: WriteQueue;
  /** Work on the current event: reads, writes and `waitUntil`. */
  readonly #holds = new WorkSet();
  /** Operators that are finishing. They may wait for the holds, so they are counted apart. */
  readonly #finishing = new WorkSet();
  /** While `unsubscribeAndWait` unsubscribes, this collects the teardowns that it sets off. */
  #teardowns: Promise<void>[] | undefined;
  #resolveWait: (() => void) | undefined;

  constructor(status: RunStatus, writeQueue: WriteQueue) {
    this.#status = status;
    this.#writeQueue = writeQueue;
    status.onStop(() => this.#resolveWait?.());
  }

  /** Whether the solver must wait before its next step. */
  get blocksStep(): boolean {
    return !(this.#holds.isEmpty && this.#finishing.isEmpty);
  }

  /** Whether the run must wait before it ends. A run that has failed does not wait for holds. */
  get blocksEnd(): boolean {
    return !this.#finishing.isEmpty || (!this.#status.hasFailed && !this.#holds.isEmpty);
  }

  /** Holds the solver at the current event until the work is done. If the work fails, so does the run. */
  hold(work: Promise<unknown>): void {
    this.#holds.add(work.catch((error) => this.#status.fail(error)));
  }

  /** Holds the solver until a read is done. If the read fails, that is up to the reader. */
  holdForRead(read: Promise<unknown>): void {
    this.#holds.add(read);
  }

  /** Makes the solver and `closed` wait for an operator that is finishing, and that reports its own errors. */
  addFinishing(work: Promise<void>): void {
    this.#finishing.add(work);
  }

  /**
   * Makes the solver and `closed` wait for an operator that has been unsubscribed. It has no subscriber
   * left, so its error goes to whoever unsubscribed it through `unsubscribeAndWait`, or else to `closed`.
   */
  addTeardown(work: Promise<void>): void {
    if (this.#teardowns) {
      this.#teardowns.push(work);
      this.#finishing.add(work);
    } else {
      this.#finishing.add(work.catch((error) => this.#status.noteLateError(error)));
    }
  }

  /** Resolves when nothing holds the current event. */
  holdsReleased(): Promise<void> {
    return this.#holds.emptied();
  }

  /** Resolves when the finishing operators are done, or if there are none the holds, or when the run stops. */
  progress(): Promise<void> {
    return new Promise((resolve) => {
      this.#resolveWait = resolve;
      const awaited = this.#finishing.isEmpty ? this.#holds : this.#finishing;
      awaited.emptied().then(resolve);
    });
  }

  /**
   * Unsubscribes, and then waits for the teardown of the operators that this ends, and for the work
   * on the current event. The caller takes over the errors of both.
   */
  async unsubscribeAndWait(unsubscribe: () => void): Promise<void> {
    const outerTeardowns = this.#teardowns;
    const teardowns: Promise<void>[] = [];
    this.#teardowns = teardowns;
    try {
      unsubscribe();
    } finally {
      this.#teardowns = outerTeardowns;
    }

    const results = await Promise.allSettled(teardowns);
    if (!this.#status.hasFailed) await this.#holds.emptied();
    if (this.#writeQueue.draining) await this.#writeQueue.draining;

    this.#status.handOverFailure();
    throwFirstRejection(results);
  }
}

/** Throws the reason of the first promise that has rejected, if any has. */
export function throwFirstRejection(results: readonly PromiseSettledResult<unknown>[]): void {
  for (const result of results) {
    if (result.status === "rejected") throw result.reason;
  }
}
