/**
 * Under MPI, the ranks write a file together. Each rank's disk takes its own time, so files take turns, in an order
 * that is the same on all: as they were asked for, with checkpoints last.
 */
import { setImmediate } from "node:timers/promises";
import type { Communicator } from "../../core/grid/communicator.ts";
import { WorkSet } from "./work_set.ts";

export class Turns {
  /** The user's own work on an event. It may read, and so goes first. */
  readonly ahead: WorkSet = new WorkSet();
  readonly #queues: [(() => Promise<void>)[], (() => Promise<void>)[]] = [[], []];
  #running: Promise<void> | undefined;

  constructor(readonly communicator: Communicator) {}

  /** Runs some work in its turn; in one process, at once. */
  take(work: () => Promise<void>, isLast: boolean = false): Promise<void> {
    if (this.communicator.size === 1) return work();
    return new Promise((resolve, reject) => {
      const turn = async (): Promise<void> => {
        await work();
        this.communicator.sum("closing a file", []);
      };
      this.#queues[Number(isLast)].push(() =>
        turn().then(resolve, (error) => (this.communicator.report(error), reject(error)))
      );
      this.#running ??= this.#drain();
    });
  }

  /** Resolves when no turn is left. */
  get done(): Promise<void> | undefined {
    return this.#running;
  }

  async #drain(): Promise<void> {
    while (this.#queues.some(({ length }) => length > 0)) {
      // By the next task, every rank has made all the reads that it could make at once.
      do await this.ahead.emptied().then(() => setImmediate()); while (!this.ahead.isEmpty);
      await this.#queues.find(({ length }) => length > 0)!.shift()!();
    }
    this.#running = undefined;
  }
}
