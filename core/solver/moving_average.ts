/** Averages over time for each cell or item, kept by a model. */
import type { Items } from "../grid/items.ts";
import type { Level } from "../grid/level.ts";
import { add, type Expr, mul, sub, type Uniform, uniform } from "../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  slotsAt,
  type Store,
  storeAll,
  valuesAt,
} from "../kernel/memory.ts";
import type { Scope } from "./scope.ts";
import type { IfMissing } from "./state_registry.ts";

/** How a moving average forgets, and whether a resume may start it anew. */
export interface AverageOptions {
  /** In steps. Default: it never forgets. */
  readonly memory?: number;
  /** Whether it is exponential from its second step on, as if the first step's value had always held. */
  readonly startsSteady?: boolean;
  /** Default: `"refuse"`. */
  readonly ifMissing?: IfMissing;
}

/**
 * The plain mean of all steps so far, which turns into an exponential one after `memory` steps:
 * m ← m + w (x − m), with w = 1 / min(n, memory) in step n.
 * Kernels see it with the present step folded in, so it is right from the first event.
 */
export class MovingAverage {
  /** The weight w of the present step. */
  readonly share: Uniform = uniform(1);
  readonly #buffer: Buffer;
  readonly #options: AverageOptions;
  #steps = 0;

  /** `key` and `names` are what a checkpoint calls the average and its components. */
  constructor(
    scope: Scope,
    key: string,
    names: readonly string[],
    over: Level | Items,
    options: AverageOptions = {},
  ) {
    this.#options = options;
    this.#buffer = scope.state(key, names, over, { clock: this, ifMissing: options.ifMissing });
  }

  /** The number of steps that have gone into the average. */
  get steps(): number {
    return this.#steps;
  }

  set steps(count: number) {
    this.#steps = count;
    this.#weighStep();
  }

  /** The average up to the step before. */
  earlier(site: Index): Expr[] {
    return valuesAt(this.#buffer, site);
  }

  /** The average with the present step's values folded in. */
  including(site: Index, values: readonly Expr[]): Expr[] {
    return this.earlier(site).map((mean, k) => add(mean, mul(this.share, sub(values[k], mean))));
  }

  /** The stores by which a step's kernel folds its values into the average. */
  stores(site: Index, values: readonly Expr[]): Store[] {
    return storeAll(slotsAt(this.#buffer, site), this.including(site, values));
  }

  /** Counts a step whose kernel has been queued. */
  advance(): void {
    this.steps++;
  }

  /** Counts a step whose kernel is about to be queued. An owner calls either this or `advance`. */
  beginStep(): void {
    this.#weighStep();
    this.#steps++;
  }

  #weighStep(): void {
    const { memory = Infinity, startsSteady = false } = this.#options;
    const span = startsSteady && this.#steps > 0 ? memory : Math.min(this.#steps + 1, memory);
    this.share.value = 1 / Math.max(1, span);
  }
}
