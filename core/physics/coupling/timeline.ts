/** Interpolation in time at the interface between two levels. */
import type { Triple } from "../../base/triple.ts";
import { Items } from "../../grid/items.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import { type Expr, uniform } from "../../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  ordinal,
  slotsAt,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Codec, ExchangeTasks } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { orderedCells } from "./nodes.ts";
import { weightedSum } from "./stencils.ts";

/**
 * The Lagrange weights of the values at a coarse step's end, at its start, and at the start of the
 * step before, for a time that is `share` of the way through the step.
 */
function timeWeights(share: number, isQuadratic: boolean): number[] {
  return isQuadratic
    ? [share * (share + 1) / 2, 1 - share ** 2, share * (share - 1) / 2]
    : [share, 1 - share, 0];
}

/** The values of some coarse sites at the ends of the last coarse steps, interpolated to the fine level's times. */
export class Timeline {
  /** The values at the end of the present coarse step, at its start, and if quadratic at the start of the one before. */
  readonly #times: Buffer[];
  readonly #weights = [0, 0, 0].map(uniform);
  /** Counts the coarse steps that have begun. */
  readonly #clock = { steps: 0 };
  /** The fine steps done within the present coarse one. */
  #fineSteps = 0;

  constructor(
    readonly coarse: LevelState,
    readonly cells: readonly Triple[],
    readonly codec: Codec,
    readonly isQuadratic: boolean,
  ) {
    const { scope, level } = coarse;
    this.#times = Array.from(
      { length: isQuadratic ? 3 : 2 },
      () => scope.allocate("real", codec.width, cells.length),
    );
    if (!isQuadratic) return;

    // Without the step before, one step is interpolated linearly, as the first of a run is.
    const sites = new Items("interface", level, cells);
    scope.registry.field("earlier values", this.#times[1], codec.names!, sites, {
      clock: this.#clock,
      ifMissing: "seed",
    });
  }

  /** The values of a site at the time of the latest fine step. */
  at(site: Index): Expr[] {
    return weightedSum(
      this.#times.map((buffer) => valuesAt(buffer, site)),
      this.#weights.slice(0, this.#times.length),
    );
  }

  /**
   * The tasks of a coupling that interpolates in time. `afterEach` follows each fine step, and
   * `atEnd` then follows the last one.
   */
  hooks(scope: Scope, afterEach: readonly Task[], atEnd: readonly Task[]): ExchangeTasks {
    const { coarse, codec } = this;
    const [end, start, earlier] = this.#times;
    const cells = orderedCells(coarse.level, this.cells);
    const read = (into: Buffer): Task[] =>
      coarse.sweep(scope, (cell) => {
        const stores = storeAll(slotsAt(into, ordinal), codec.decode(cell, coarse));
        if (earlier && into === start) {
          stores.push(...storeAll(slotsAt(earlier, ordinal), valuesAt(start, ordinal)));
        }
        return { stores };
      }, cells);

    const beginCoarseStep = hostTask(() => {
      this.#fineSteps = 0;
      this.#clock.steps++;
    });
    const advanceWeights = hostTask(() => {
      this.#fineSteps++;
      const share = this.#fineSteps / coarse.setup.timing.subSteps;
      const hasStepBefore = this.#clock.steps > 1;
      const weights = timeWeights(share, this.isQuadratic && hasStepBefore);
      for (const [k, weight] of weights.entries()) this.#weights[k].value = weight;
    });
    return {
      beforeCoarseStep: [beginCoarseStep, ...read(start)],
      beforeFineSteps: read(end),
      betweenFineSteps: [advanceWeights, ...afterEach],
      afterFineSteps: [advanceWeights, ...afterEach, ...atEnd],
    };
  }
}
