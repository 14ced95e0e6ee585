/** Some coarse sites over the last steps, for values at the fine level's times. */
import type { Triple } from "../../base/triple.ts";
import { hostTask, type Task } from "../../kernel/backend.ts";
import { type Expr, uniform } from "../../kernel/expression.ts";
import { type Buffer, type Index, rank, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import type { Codec, ExchangeTasks } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { inOrder } from "./nodes.ts";
import { weightedSum } from "./stencils.ts";

/** The weights of a step's end, its start, and the start of the one before, at a share of the step. */
function timeWeights(share: number, isQuadratic: boolean): number[] {
  return isQuadratic
    ? [share * (share + 1) / 2, 1 - share ** 2, share * (share - 1) / 2]
    : [share, 1 - share, 0];
}

export class Timeline {
  /** In the order of those weights. */
  readonly #times: Buffer[];
  readonly #weights = [0, 0, 0].map(uniform);
  readonly #count = { coarseSteps: 0, fineSteps: 0 };

  constructor(
    readonly coarse: LevelState,
    readonly cells: readonly Triple[],
    readonly codec: Codec,
    readonly isQuadratic: boolean,
  ) {
    const { scope } = coarse;
    this.#times = Array.from(
      { length: isQuadratic ? 3 : 2 },
      () => scope.allocate("real", codec.width, cells.length),
    );
    if (!isQuadratic) return;
    scope.registry.field("interface before", this.#times[1]);
    scope.registry.numbers("interface steps", this.#count, "coarseSteps");
  }

  /** At the time of the latest fine step. */
  at(site: Index): Expr[] {
    return weightedSum(
      this.#times.map((buffer) => valuesAt(buffer, site)),
      this.#weights.slice(0, this.#times.length),
    );
  }

  /** `afterEach` follows each fine step, and `atEnd` then the last. */
  hooks(scope: Scope, afterEach: readonly Task[], atEnd: readonly Task[]): ExchangeTasks {
    const { coarse, codec } = this;
    const [end, start, earlier] = this.#times;
    const count = this.#count;
    const cells = inOrder(coarse.level, this.cells);
    const read = (into: Buffer): Task[] =>
      coarse.sweep(scope, (cell) => ({
        stores: [
          ...storeAll(slotsAt(into, rank), codec.decode(cell, coarse)),
          ...earlier && into === start
            ? storeAll(slotsAt(earlier, rank), valuesAt(start, rank))
            : [],
        ],
      }), cells);
    const moveOn = hostTask(() =>
      // The first step has none before it.
      timeWeights(
        ++count.fineSteps / coarse.setup.timing.subSteps,
        this.isQuadratic && count.coarseSteps > 1,
      )
        .forEach((weight, k) => this.#weights[k].value = weight)
    );
    return {
      beforeCoarseStep: [
        hostTask(() => [count.fineSteps, count.coarseSteps] = [0, count.coarseSteps + 1]),
        ...read(start),
      ],
      beforeFineSteps: read(end),
      betweenFineSteps: [moveOn, ...afterEach],
      afterFineSteps: [moveOn, ...afterEach, ...atEnd],
    };
  }
}
