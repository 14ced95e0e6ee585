/** What the operators of one run know of each other. */
import { gridOf } from "../../core/grid/adapted_grid.ts";
import type { Level } from "../../core/grid/level.ts";
import type { Setup } from "../../core/solver/setup.ts";
import type { Sample } from "./sample.ts";

/** A `checkpoint` operator, as the run sees it. */
export interface CheckpointTarget {
  readonly path: string;
  /** Writes the current event, unless it has been written already. */
  save(): Promise<void>;
}

/** The lists through which operators reach each other and the run's loop. */
export class SharedState {
  /** The steps at which `until` operators will complete, for estimates of the time left. */
  readonly endSteps: Set<{ readonly step: number }> = new Set();
  /** The time at which the run was to end, as far as that was known at its first event. */
  plannedEnd: number | undefined;
  /** The quantities of models that are subscribed, and will attach at a later time. */
  readonly expectedQuantities: Set<string> = new Set();
  /** Functions that are called with each sample that a measuring operator emits. */
  readonly sampleListeners: Set<(sample: Sample) => void> = new Set();
  /** The checkpoints that are written when a signal stops the run. */
  readonly checkpoints: Set<CheckpointTarget> = new Set();
  /**
   * Functions that may change the grid or the time step, by the kind of their operator. The loop
   * calls them between two steps of level 0, when nothing else is at work.
   */
  readonly adaptations: Map<string, () => Promise<void>> = new Map();

  readonly #setup: Setup;
  #wholeGrid: readonly Level[] | undefined;

  constructor(setup: Setup) {
    this.#setup = setup;
  }

  /** The step at which the last `until` will complete. Undefined if there is none, or if one waits only for a steady flow. */
  get lastStep(): number | undefined {
    const last = Math.max(...[...this.endSteps].map(({ step }) => step));
    return Number.isFinite(last) ? last : undefined;
  }

  /** The grid of the whole domain, which the writers of a run on several ranks need. It is built on first use. */
  wholeGrid(): readonly Level[] {
    this.#wholeGrid ??= gridOf(this.#setup);
    return this.#wholeGrid;
  }
}
