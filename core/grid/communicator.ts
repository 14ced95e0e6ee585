/** How the solver talks to the other MPI ranks of a run, whatever library carries the messages. */
import type { RealArray } from "../kernel/backend.ts";

/** Messages of fixed sizes between some ranks, to be sent at many steps. */
export interface Channel {
  /** Starts to send and receive all messages, without waiting for them. */
  start(): void;
  /** Waits until all messages have been sent and received. */
  finish(): void;
}

/**
 * The collective operations of a run. All ranks make the same calls in the same order. A `label`
 * says what a call is for: if the ranks' labels differ, or a rank has failed, the call throws on
 * all ranks.
 */
export interface Communicator {
  readonly rank: number;
  /** The number of ranks. */
  readonly size: number;
  /** Adds up each of some values over all ranks, and returns the totals on every rank. */
  sum(label: string, values: readonly number[]): number[];
  /**
   * Returns every rank's value on every rank, in the order of the ranks. Values must be plain data.
   */
  allGather<T>(label: string, value: T): T[];
  /** Sends data to some ranks, and returns what has been sent to this one. The keys are ranks. */
  exchange<T>(label: string, outgoing: ReadonlyMap<number, T>): Map<number, T>;
  /**
   * Prepares messages that are sent from and received into the given arrays. The keys are ranks.
   */
  channel(
    outgoing: ReadonlyMap<number, RealArray>,
    incoming: ReadonlyMap<number, RealArray>,
  ): Channel;
  /**
   * Runs work that uses channels. An error in it ends all ranks, since they cannot be told of it.
   */
  stepping<T>(work: () => T): T;
  /** Tells the other ranks of an error, which they throw at their next call. */
  report(error: unknown): void;
}

/** The communicator of a run in one process. */
export const SINGLE_PROCESS: Communicator = {
  rank: 0,
  size: 1,
  sum: (_, values) => [...values],
  allGather: (_, value) => [value],
  exchange: (_, outgoing) => new Map(outgoing),
  channel: () => ({ start(): void {}, finish(): void {} }),
  stepping: (work) => work(),
  report(): void {},
};
