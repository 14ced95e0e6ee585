import { cpus, hostname } from "node:os";
import { deserialize, serialize } from "node:v8";
import type { RealArray } from "../../core/kernel/backend.ts";
import { allowRanks } from "../../core/lattice/limits.ts";
import { type Channel, type Communicator, SINGLE_PROCESS } from "../../core/grid/communicator.ts";
import { CaseError } from "../../core/base/errors.ts";
import { MpiCalls } from "./transport.ts";
import type { Request } from "./library.ts";
import { Meetings } from "./lockstep.ts";

/** The ranks of one run. After a failure it makes no more calls, whatever its clean-up asks for. */
class MpiCommunicator implements Communicator {
  readonly rank: number;
  readonly size: number;
  readonly #earlierFailures: number;

  constructor(readonly meetings: Meetings) {
    ({ rank: this.rank, size: this.size } = meetings.calls);
    this.#earlierFailures = meetings.failures.length;
  }

  sum(label: string, values: readonly number[]): number[] {
    if (this.#hasFailed) throw this.meetings.failures[this.#earlierFailures];
    return this.meetings.meet(label, values);
  }

  gather<T>(label: string, value: T): T[] {
    this.sum(label, []);
    return this.meetings.calls.gather(serialize(value)).map((bytes) => deserialize(bytes));
  }

  swap<T>(label: string, outgoing: ReadonlyMap<number, T>): Map<number, T> {
    this.sum(label, []);
    const incoming = this.meetings.calls.swap(
      new Map([...outgoing].map(([rank, value]) => [rank, serialize(value)])),
    );
    return new Map([...incoming].map(([rank, bytes]) => [rank, deserialize(bytes)]));
  }

  channel(
    outgoing: ReadonlyMap<number, RealArray>,
    incoming: ReadonlyMap<number, RealArray>,
  ): Channel {
    const { calls } = this.meetings;
    const requests: Request[] = [];
    return {
      start(): void {
        for (const [rank, data] of incoming) requests.push(calls.receive(data, rank));
        for (const [rank, data] of outgoing) requests.push(calls.send(data, rank));
      },
      finish: () => calls.wait(requests.splice(0)),
    };
  }

  stepping<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (this.#hasFailed) throw error;
      console.error(
        `On rank ${this.rank}: ${
          error instanceof CaseError ? error : (error as Error)?.stack ?? error
        }`,
      );
      return this.meetings.calls.abort(error instanceof CaseError ? 2 : 1);
    }
  }

  report(error: unknown): void {
    if (this.#hasFailed) this.meetings.failures.push(error);
    else this.meetings.report(error);
  }

  get #hasFailed(): boolean {
    return this.meetings.failures.length > this.#earlierFailures;
  }
}

/** The processes that a launcher has started, from {@linkcode mpi}. */
export class Cluster {
  /** This process's number, from 0. */
  readonly rank: number;
  readonly size: number;
  /** @internal This rank's share of its machine's cores. */
  readonly threads: number;
  readonly #meetings: Meetings;

  /** @internal */
  constructor(calls: MpiCalls) {
    ({ rank: this.rank, size: this.size } = calls);
    this.#meetings = new Meetings(calls);
    const neighbors =
      this.communicator().gather("starting", hostname()).filter((name) => name === hostname())
        .length;
    this.threads = Math.max(
      1,
      Math.min(navigator.hardwareConcurrency, Math.floor(cpus().length / neighbors)),
    );
    addEventListener("unload", () => {
      const missed = this.#meetings.leave();
      if (missed && this.rank === 0) console.error(`${missed}`);
      if (missed) Deno.exitCode ||= 1;
      calls.finalize();
    });
  }

  /** @internal For one run. */
  communicator(): Communicator {
    return this.size > 1 ? new MpiCommunicator(this.#meetings) : SINGLE_PROCESS;
  }
}

let opened: Cluster | undefined;

/** Whether this process is one of several, and not the first. Such a one prints nothing. */
export function isSilent(): boolean {
  return (opened?.rank ?? 0) > 0;
}

/**
 * Joins the processes that `mpiexec` or `srun` has started, through the system's MPICH or Open MPI. Give the result to
 * `simulate` as its `cluster`. Without a launcher it is one rank. MPI is finalized when the process exits.
 *
 * @example
 * ```ts
 * import { type Case, mpi, simulate } from "eddyline";
 * const everywhere = async (flow: Case) => simulate(flow, { cluster: await mpi() });
 * ```
 */
export function mpi(): Promise<Cluster> {
  return new Promise((resolve) => {
    opened ??= new Cluster(new MpiCalls());
    allowRanks(opened.size);
    resolve(opened);
  });
}
