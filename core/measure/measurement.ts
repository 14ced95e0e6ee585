/** Measurements: a few numbers that the device sums up, and that are taken at many steps. */
import type { Task } from "../kernel/backend.ts";
import { joinPartials } from "../kernel/program.ts";
import type { Part } from "../solver/component.ts";
import { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";

/** A measurement that has been queued on the back end, and whose sums may not have arrived yet. */
export interface Recording {
  /** The number of entries of `Backend.collect` that belong to this recording. */
  readonly entries: number;
  /** Computes the measured value from this recording's entries. */
  value(entries: readonly (readonly number[])[]): number[];
}

/** A measurement's launches, as they were built for one list of attached models. */
interface Prepared {
  readonly attached: Solver["attached"];
  readonly tasks: readonly Task[];
  readonly recording: Recording;
}

/**
 * A value that is the sum of some parts, usually one per level: base + Σ scale · sum. Its kernels
 * are built again when the attached models change.
 */
export class Measurement {
  /** What the measurement is for. An error message shows it if the ranks fall out of step. */
  purpose: string = "measuring";
  /** How many of the components, from the end, are the largest of the parts and not their sum. */
  maxima: number = 0;
  readonly #scope: Scope;
  #prepared: Prepared | undefined;

  constructor(
    readonly solver: Solver,
    readonly components: number,
    readonly build: (scope: Scope) => readonly Part[],
    /** The constant that is added to the sum of the parts. */
    readonly base: readonly number[] = new Array(components).fill(0),
  ) {
    this.#scope = new Scope(solver.backend);
  }

  /** Queues the measurement of the present state. On several ranks, it is completed at once. */
  record(): Recording {
    if (this.#prepared?.attached !== this.solver.attached) {
      this.free();
      this.#prepared = this.#prepare();
    }
    const { tasks, recording } = this.#prepared;
    for (const task of tasks) task.run();

    const { communicator } = this.solver.grid[0];
    if (communicator.size === 1) return recording;

    const own = recording.value(this.solver.backend.memory!.takeSums(recording.entries));
    const total = this.maxima === 0
      ? communicator.sum(this.purpose, own)
      : communicator.allGather(this.purpose, own)
        .reduce((soFar, next) => soFar.map((value, c) => this.#join(c, value, next[c])));
    return { entries: 0, value: () => total };
  }

  #join(component: number, a: number, b: number): number {
    return joinPartials({ sums: this.components, maxima: this.maxima }, component, a, b);
  }

  #prepare(): Prepared {
    const { attached } = this.solver;
    const parts = this.build(this.#scope).filter(({ tasks }) => tasks.length > 0);
    const value = (entries: readonly (readonly number[])[]): number[] => {
      // The ranks' values are added up, so only one of them may count the base.
      const isFirstRank = this.solver.grid[0].communicator.rank === 0;
      const total = this.base.map((start) => isFirstRank ? start : 0);
      parts.forEach(({ scale, offset = 0 }, k) =>
        entries[k].forEach((sum, c) => {
          total[offset + c] = this.#join(offset + c, total[offset + c], scale * sum);
        })
      );
      return total;
    };
    const tasks = parts.flatMap((part) => part.tasks);
    return { attached, tasks, recording: { entries: parts.length, value } };
  }

  /** Frees the measurement's kernels and buffers. The next recording builds them again. */
  free(): void {
    this.#prepared = undefined;
    this.#scope.free();
  }
}

/** A measurement whose value the host already has. */
export class KnownMeasurement extends Measurement {
  constructor(solver: Solver, readonly present: () => number[]) {
    super(solver, present().length, () => []);
  }

  override record(): Recording {
    const value = this.present();
    return { entries: 0, value: () => value };
  }
}
