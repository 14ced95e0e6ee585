import type { Communicator } from "../../core/grid/communicator.ts";

/** Real time that is the same on all ranks, so that they agree on what a `{ wallTime }` schedule makes due. */
export class WallClock {
  readonly #communicator: Communicator;
  readonly #startedAt = performance.now();
  #agreedTime = 0;

  constructor(communicator: Communicator) {
    this.#communicator = communicator;
  }

  /** Milliseconds from an arbitrary start. On several ranks, it is rank 0's time before the last step. */
  get now(): number {
    return this.#communicator.size > 1 ? this.#agreedTime : performance.now();
  }

  /** This rank's term in a sum over all ranks that gives rank 0's time. */
  get contribution(): number {
    return this.#communicator.rank === 0 ? performance.now() - this.#startedAt : 0;
  }

  /** Sets the time to the sum of all ranks' contributions. */
  agreeOn(time: number): void {
    this.#agreedTime = time;
  }
}
