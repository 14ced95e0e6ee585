/** Per-cell averages over time, kept by a component. */
import type { CellSet } from "../grid/cell_set.ts";
import { Items } from "../grid/items.ts";
import { add, type Expr, mul, sub, type Uniform, uniform } from "../kernel/expression.ts";
import { type Buffer, type Index, load, type Store, store } from "../kernel/memory.ts";
import type { Scope } from "./scope.ts";

/**
 * The plain mean of all steps so far, which turns into an exponential one after `memory` steps.
 * Kernels see it with the present step folded in, so it is right from the first event.
 */
export class MovingAverage {
  /** The share of the present step. */
  readonly share: Uniform = uniform(1);
  readonly #buffer: Buffer;
  #steps = 0;

  constructor(
    scope: Scope,
    components: number,
    over: CellSet | Items | number,
    readonly memory: number = Infinity,
  ) {
    this.#buffer = scope.state("average", components, over, { clock: this });
    scope.registry.value(over instanceof Items ? over.named("averaged steps") : "averaged steps", {
      save: () => [this.#steps, this.share.value],
      restore: (saved) => [this.#steps, this.share.value] = saved,
    });
  }

  get steps(): number {
    return this.#steps;
  }

  set steps(count: number) {
    this.#steps = count;
    this.share.value = 1 / Math.max(1, Math.min(count + 1, this.memory));
  }

  /** The average up to the step before. */
  earlier(site: Index): Expr[] {
    return Array.from(
      { length: this.#buffer.components },
      (_, component) => load({ buffer: this.#buffer, component, site }),
    );
  }

  including(site: Index, values: readonly Expr[]): Expr[] {
    return this.earlier(site).map((mean, k) => add(mean, mul(this.share, sub(values[k], mean))));
  }

  /** For the step's kernel. */
  stores(site: Index, values: readonly Expr[]): Store[] {
    return this.including(site, values).map((mean, component) =>
      store({ buffer: this.#buffer, component, site }, mean)
    );
  }

  /** After each step's kernel has been queued. */
  advance(): void {
    this.steps++;
  }
}
