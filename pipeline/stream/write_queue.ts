/** The order in which the ranks of a run write its files. */
import { setImmediate } from "node:timers/promises";
import type { Communicator } from "../../core/grid/communicator.ts";
import { WorkSet } from "./work_set.ts";

type Write = () => Promise<void>;

/**
 * Under MPI, the ranks write each file together, and each rank's disk takes its own time. So files
 * are written one at a time, in an order that is the same on all ranks: as they were asked for, with
 * checkpoints last. In a single process nothing is queued, and each write starts at once.
 */
export class WriteQueue {
  readonly #communicator: Communicator;
  /** Work that may still read from the solver, and that all writes therefore wait for. */
  readonly #priorWork = new WorkSet();
  readonly #results: Write[] = [];
  readonly #checkpoints: Write[] = [];
  #draining: Promise<void> | undefined;

  constructor(communicator: Communicator) {
    this.#communicator = communicator;
  }

  /** While writes are queued or under way, a promise that resolves when none is left. */
  get draining(): Promise<void> | undefined {
    return this.#draining;
  }

  /** Queues the writing of a result file. The promise settles as that write does. */
  addResult(write: Write): Promise<void> {
    return this.#add(this.#results, write);
  }

  /** Queues the writing of a checkpoint, behind all result files. The promise settles as that write does. */
  addCheckpoint(write: Write): Promise<void> {
    return this.#add(this.#checkpoints, write);
  }

  /** Keeps writes from starting until some work is done that may call on the other ranks, such as a user's reads. */
  waitFor(work: Promise<unknown>): void {
    this.#priorWork.add(work);
  }

  #add(queue: Write[], write: Write): Promise<void> {
    const communicator = this.#communicator;
    if (communicator.size === 1) return write();

    const { promise, resolve, reject } = Promise.withResolvers<void>();
    queue.push(async () => {
      try {
        await write();
        communicator.sum("closing a file", []);
        resolve();
      } catch (error) {
        communicator.report(error);
        reject(error);
      }
    });
    this.#draining ??= this.#drain();
    return promise;
  }

  async #drain(): Promise<void> {
    while (this.#results.length > 0 || this.#checkpoints.length > 0) {
      // By the next task of the event loop, every rank has made all the reads that it could make at once.
      do {
        await this.#priorWork.emptied();
        await setImmediate();
      } while (!this.#priorWork.isEmpty);

      const write = this.#results.shift() ?? this.#checkpoints.shift()!;
      await write();
    }
    this.#draining = undefined;
  }
}
