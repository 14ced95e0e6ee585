/** The ranks that share a run, as the method sees them. */
import type { RealArray } from "../kernel/backend.ts";

/** Messages of fixed sizes between some ranks, to be sent at many steps. */
export interface Channel {
  start(): void;
  /** Returns when all have left and arrived. */
  finish(): void;
}

/**
 * All ranks make the same calls in the same order. `label` says what a call is for: where the ranks' labels differ,
 * or one of them has failed, it throws on all.
 */
export interface Communicator {
  readonly rank: number;
  readonly size: number;
  sum(label: string, values: readonly number[]): number[];
  /** Each rank's plain data. */
  gather<T>(label: string, value: T): T[];
  /** Hands data to some ranks, and gives what others have handed to this one. */
  swap<T>(label: string, outgoing: ReadonlyMap<number, T>): Map<number, T>;
  /** The arrays are by the other rank, and are used where they lie. */
  channel(
    outgoing: ReadonlyMap<number, RealArray>,
    incoming: ReadonlyMap<number, RealArray>,
  ): Channel;
  /** Runs work that uses channels. The others cannot be told of an error in it, so that ends all processes. */
  stepping<T>(work: () => T): T;
  /** Tells the others of an error, which they throw at their next call. */
  report(error: unknown): void;
}

/** The communicator of a run in one process. */
export const SINGLE_PROCESS: Communicator = {
  rank: 0,
  size: 1,
  sum: (_, values) => [...values],
  gather: (_, value) => [value],
  swap: (_, outgoing) => new Map(outgoing),
  channel: () => ({ start(): void {}, finish(): void {} }),
  stepping: (work) => work(),
  report(): void {},
};
