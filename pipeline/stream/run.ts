/** One run of a solver, as its operators see it. */
import { isSilent } from "../../backends/mpi/cluster.ts";
import type { Communicator } from "../../core/grid/communicator.ts";
import type { Clock } from "../../core/solver/clock.ts";
import type { Setup } from "../../core/solver/setup.ts";
import type { Solver } from "../../core/solver/solver.ts";
import type { CheckpointFile } from "./checkpoint/checkpoint_file.ts";
import { DivergenceWatch } from "./divergence_watch.ts";
import { Interruption } from "./interruption.ts";
import { OperatorRegistry } from "./operator_registry.ts";
import { PendingWork } from "./pending_work.ts";
import { Recorder } from "./recorder.ts";
import { RunEvents } from "./run_events.ts";
import { RunStatus } from "./run_status.ts";
import { SelfCheck } from "./self_check.ts";
import { SharedState } from "./shared_state.ts";
import type { Step } from "./step.ts";
import { WallClock } from "./wall_clock.ts";
import { WriteQueue } from "./write_queue.ts";

/**
 * The parts of one run, which `RunLoop` drives. Each subscription to `simulate` or `replay` has a
 * run of its own, and operators reach it through the steps and samples that they get.
 */
export class Run {
  readonly setup: Setup;
  /** Converts between steps and the flow's time. */
  readonly clock: Clock;
  readonly communicator: Communicator;
  /** The checkpoint that the run goes on from, if it is resumed. */
  readonly resumed: { readonly path: string; readonly step: number } | undefined;

  readonly status: RunStatus;
  readonly work: PendingWork;
  readonly events: RunEvents;
  readonly recorder: Recorder;
  readonly divergence: DivergenceWatch;
  readonly selfCheck: SelfCheck;
  readonly operators: OperatorRegistry;
  readonly shared: SharedState;
  readonly writeQueue: WriteQueue;
  readonly wallClock: WallClock;
  readonly interruption: Interruption = new Interruption();

  readonly #isReplay: boolean;

  constructor(solver: Solver, checkpoint?: CheckpointFile) {
    this.setup = solver.setup;
    this.clock = solver.clock;
    this.communicator = solver.grid[0].communicator;
    this.resumed = checkpoint && { path: checkpoint.path, step: checkpoint.index.step };
    this.#isReplay = solver.stored !== undefined;

    this.status = new RunStatus(solver, this.communicator, checkpoint !== undefined);
    this.writeQueue = new WriteQueue(this.communicator);
    this.work = new PendingWork(this.status, this.writeQueue);
    this.events = new RunEvents(this.status, this.work);
    this.recorder = new Recorder(this.status, this.events, (time) => this.divergence.raise(time));
    this.divergence = new DivergenceWatch(
      this.status,
      this.work,
      this.events,
      this.recorder,
      () => this.selfCheck.evidence,
    );
    this.selfCheck = new SelfCheck(this);
    this.operators = new OperatorRegistry(
      checkpoint && { path: checkpoint.path, parts: checkpoint.index.parts },
    );
    this.shared = new SharedState(this.setup);
    this.wallClock = new WallClock(this.communicator);
  }

  /** The run's solver. Throws once the run's memory has been freed. */
  get solver(): Solver {
    return this.status.solver;
  }

  /** Whether this process writes files and prints. Only rank 0 does, even if each rank makes a replay of its own. */
  get writesOutput(): boolean {
    return this.communicator.rank === 0 && !(this.#isReplay && isSilent());
  }

  /**
   * Waits until an event's samples are delivered and nothing holds it any more. Rejects if the flow
   * has diverged or the run has failed. Work that holds the event must not wait for this.
   */
  async settle(event: Step): Promise<void> {
    await this.divergence.verify(event);
    await this.work.holdsReleased();
    this.status.throwIfFailed();
  }
}
