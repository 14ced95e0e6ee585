/** A few numbers that the device sums up, again and again. */
import type { Task } from "../kernel/backend.ts";
import type { Part } from "../solver/component.ts";
import { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";

/** A measurement on the queue. */
export interface Recording {
  /** How many of the entries of `Backend.collect` are its own. */
  readonly entries: number;
  /** Its value, from those entries. */
  value(entries: readonly (readonly number[])[]): number[];
}

/** The sum of some parts, usually one per level. Its kernels follow the attached models. */
export class Measurement {
  /** For a message, if ranks disagree. */
  purpose: string = "measuring";
  readonly #scope: Scope;
  #prepared: { attached: Solver["attached"]; tasks: Task[]; recording: Recording } | undefined;

  constructor(
    readonly solver: Solver,
    readonly components: number,
    readonly build: (scope: Scope) => readonly Part[],
    /** What the parts add to. */
    readonly base: readonly number[] = new Array(components).fill(0),
  ) {
    this.#scope = new Scope(solver.backend);
  }

  /** Queues it for the present state. */
  record(): Recording {
    const { attached } = this.solver;
    if (this.#prepared?.attached !== attached) {
      this.free();
      const parts = this.build(this.#scope).filter(({ tasks }) => tasks.length > 0);
      const value = (entries: readonly (readonly number[])[]): number[] => {
        const total = this.base.map((start) =>
          this.solver.grid[0].communicator.rank === 0 ? start : 0
        );
        parts.forEach(({ scale, offset = 0 }, k) =>
          entries[k].forEach((sum, c) => total[offset + c] += scale * sum)
        );
        return total;
      };
      this.#prepared = {
        attached,
        tasks: parts.flatMap(({ tasks }) => tasks),
        recording: { entries: parts.length, value },
      };
    }
    for (const task of this.#prepared.tasks) task.run();
    const { recording } = this.#prepared;
    const { backend, grid: [{ communicator }] } = this.solver;
    if (communicator.size === 1) return recording;
    const total = communicator.sum(
      this.purpose,
      recording.value(backend.memory!.takeSums(recording.entries)),
    );
    return { entries: 0, value: () => total };
  }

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
