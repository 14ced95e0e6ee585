/** The solver's `Communicator`, on MPI. */
import { deserialize, serialize } from "node:v8";
import { CaseError } from "../../core/base/errors.ts";
import type { Channel, Communicator } from "../../core/grid/communicator.ts";
import type { RealArray } from "../../core/kernel/backend.ts";
import type { Request } from "./library.ts";
import type { Lockstep } from "./lockstep.ts";
import type { Transport } from "./transport.ts";

/**
 * The ranks of one run. After a failure it makes no more collective calls, even for the clean-up.
 */
export class MpiCommunicator implements Communicator {
  readonly rank: number;
  readonly size: number;
  readonly #transport: Transport;
  readonly #lockstep: Lockstep;
  /** The number of failures that earlier runs of this process have had. */
  readonly #earlierFailures: number;

  constructor(transport: Transport, lockstep: Lockstep) {
    this.rank = transport.rank;
    this.size = transport.size;
    this.#transport = transport;
    this.#lockstep = lockstep;
    this.#earlierFailures = lockstep.failures.length;
  }

  sum(label: string, values: readonly number[]): number[] {
    if (this.#hasFailed) throw this.#lockstep.failures[this.#earlierFailures];
    return this.#lockstep.sum(label, values);
  }

  allGather<T>(label: string, value: T): T[] {
    this.#synchronize(label);
    return this.#transport.gather(serialize(value)).map((bytes) => deserialize(bytes));
  }

  exchange<T>(label: string, outgoing: ReadonlyMap<number, T>): Map<number, T> {
    this.#synchronize(label);
    const sent = new Map([...outgoing].map(([rank, value]) => [rank, serialize(value)]));
    const received = this.#transport.swap(sent);
    return new Map([...received].map(([rank, bytes]) => [rank, deserialize(bytes)]));
  }

  channel(
    outgoing: ReadonlyMap<number, RealArray>,
    incoming: ReadonlyMap<number, RealArray>,
  ): Channel {
    const transport = this.#transport;
    const requests: Request[] = [];
    return {
      start(): void {
        for (const [rank, data] of incoming) requests.push(...transport.receive(data, rank));
        for (const [rank, data] of outgoing) requests.push(...transport.send(data, rank));
      },
      finish: () => transport.wait(requests.splice(0)),
    };
  }

  stepping<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (this.#hasFailed) throw error;
      // Within a step the other ranks wait for a halo and cannot be told, so all are aborted.
      const isBadInput = error instanceof CaseError;
      const description = isBadInput ? error : (error as Error)?.stack ?? error;
      console.error(`On rank ${this.rank}: ${description}`);
      return this.#transport.abort(isBadInput ? 2 : 1);
    }
  }

  report(error: unknown): void {
    if (this.#hasFailed) this.#lockstep.failures.push(error);
    else this.#lockstep.report(error);
  }

  get #hasFailed(): boolean {
    return this.#lockstep.failures.length > this.#earlierFailures;
  }

  /** Waits for the other ranks, and throws unless all of them have come with the same label. */
  #synchronize(label: string): void {
    this.sum(label, []);
  }
}
