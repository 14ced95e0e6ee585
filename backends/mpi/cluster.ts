/** Joining the processes that an MPI launcher has started. */
import { cpus, hostname } from "node:os";
import { type Communicator, SINGLE_PROCESS } from "../../core/grid/communicator.ts";
import { MpiCommunicator } from "./communicator.ts";
import { launchedRanks } from "./launcher.ts";
import { Lockstep } from "./lockstep.ts";
import { Transport } from "./transport.ts";

/** The processes that a launcher has started, from {@linkcode mpi}. */
export class Cluster {
  /** This process's number, from 0. */
  readonly rank: number;
  /** The number of processes. */
  readonly size: number;
  /** @internal This rank's share of its machine's cores. */
  readonly threads: number;
  readonly #transport: Transport;
  readonly #lockstep: Lockstep;

  /** @internal */
  constructor(transport: Transport) {
    this.rank = transport.rank;
    this.size = transport.size;
    this.#transport = transport;
    this.#lockstep = new Lockstep(transport);

    const hosts = this.communicator().allGather("starting", hostname());
    const ranksOnHost = hosts.filter((host) => host === hostname()).length;
    const coresPerRank = Math.floor(cpus().length / ranksOnHost);
    this.threads = Math.max(1, Math.min(navigator.hardwareConcurrency, coresPerRank));

    // A core may have two hardware threads.
    const isBound = launchedRanks() !== undefined && this.threads <= 2 &&
      2 * this.threads <= coresPerRank;
    const [boundRanks] = this.communicator().sum("starting", [Number(isBound)]);
    if (boundRanks > 0 && this.rank === 0) {
      console.error(
        `Warning: The launcher has bound ${boundRanks} of ${this.size} ranks to one core, and others stay idle. ` +
          "Give mpiexec --bind-to none, or srun --cpus-per-task.",
      );
    }

    addEventListener("unload", () => this.#finalize());
  }

  /** @internal Creates the communicator of one run. */
  communicator(): Communicator {
    return this.size > 1 ? new MpiCommunicator(this.#transport, this.#lockstep) : SINGLE_PROCESS;
  }

  /**
   * Waits until all ranks are exiting, and ends MPI. An error on another rank fails this one too.
   */
  #finalize(): void {
    const error = this.#lockstep.exit();
    if (error) {
      if (this.rank === 0) console.error(`${error}`);
      Deno.exitCode ||= 1;
    }
    this.#transport.finalize();
  }
}

/** A process can initialize MPI only once, so it has at most one cluster. */
let opened: Cluster | undefined;

/** Whether this process has an MPI rank above 0. Only rank 0 prints. */
export function isSilent(): boolean {
  return (opened?.rank ?? 0) > 0;
}

/**
 * Joins the processes that `mpiexec` or `srun` has started, through the system's MPICH or Open MPI.
 * Give the result to `simulate` as its `cluster`. Without a launcher it is one rank. MPI is
 * finalized when the process exits.
 *
 * @example
 * ```ts
 * import { type Case, mpi, simulate } from "eddyline";
 * const everywhere = async (flow: Case) => simulate(flow, { cluster: await mpi() });
 * ```
 */
export function mpi(): Promise<Cluster> {
  return new Promise((resolve) => {
    opened ??= new Cluster(new Transport());
    resolve(opened);
  });
}
