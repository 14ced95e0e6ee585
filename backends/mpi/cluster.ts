import { cpus, hostname } from "node:os";
import { deserialize, serialize } from "node:v8";
import type { RealArray } from "../../core/backend.ts";
import { allowRanks } from "../../core/case/limits.ts";
import { ALONE, type Channel, type Team } from "../../core/distributed/team.ts";
import { CaseError } from "../../core/errors.ts";
import { Communicator } from "./communicator.ts";
import type { Request } from "./library.ts";
import { Meetings } from "./meeting.ts";

/** The ranks of one run. After a failure it makes no more calls, whatever its clean-up asks for. */
class MpiTeam implements Team {
  readonly rank: number;
  readonly size: number;
  readonly #earlierFailures: number;

  constructor(readonly meetings: Meetings) {
    ({ rank: this.rank, size: this.size } = meetings.communicator);
    this.#earlierFailures = meetings.failures.length;
  }

  sum(label: string, values: readonly number[]): number[] {
    if (this.#hasFailed) throw this.meetings.failures[this.#earlierFailures];
    return this.meetings.meet(label, values);
  }

  gather<T>(label: string, value: T): T[] {
    this.sum(label, []);
    return this.meetings.communicator.gather(serialize(value)).map((bytes) => deserialize(bytes));
  }

  swap<T>(label: string, outgoing: ReadonlyMap<number, T>): Map<number, T> {
    this.sum(label, []);
    const incoming = this.meetings.communicator.swap(
      new Map([...outgoing].map(([rank, value]) => [rank, serialize(value)])),
    );
    return new Map([...incoming].map(([rank, bytes]) => [rank, deserialize(bytes)]));
  }

  channel(
    outgoing: ReadonlyMap<number, RealArray>,
    incoming: ReadonlyMap<number, RealArray>,
  ): Channel {
    const { communicator } = this.meetings;
    const requests: Request[] = [];
    return {
      start(): void {
        for (const [rank, data] of incoming) requests.push(communicator.receive(data, rank));
        for (const [rank, data] of outgoing) requests.push(communicator.send(data, rank));
      },
      finish: () => communicator.wait(requests.splice(0)),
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
      return this.meetings.communicator.abort(error instanceof CaseError ? 2 : 1);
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
  constructor(communicator: Communicator) {
    ({ rank: this.rank, size: this.size } = communicator);
    this.#meetings = new Meetings(communicator);
    const neighbors =
      this.team().gather("starting", hostname()).filter((name) => name === hostname()).length;
    this.threads = Math.max(
      1,
      Math.min(navigator.hardwareConcurrency, Math.floor(cpus().length / neighbors)),
    );
    addEventListener("unload", () => {
      const missed = this.#meetings.leave();
      if (missed && this.rank === 0) console.error(`${missed}`);
      if (missed) Deno.exitCode ||= 1;
      communicator.finalize();
    });
  }

  /** @internal For one run. */
  team(): Team {
    return this.size > 1 ? new MpiTeam(this.#meetings) : ALONE;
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
    opened ??= new Cluster(new Communicator());
    allowRanks(opened.size);
    resolve(opened);
  });
}
