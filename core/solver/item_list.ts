/** The precomputed indices and numbers that a list kernel works through. */
import type { FusedPass, Task } from "../kernel/backend.ts";
import { compile } from "../kernel/compile.ts";
import type { Expr } from "../kernel/expression.ts";
import {
  type Address,
  type Index,
  indexAdd,
  indexMul,
  item,
  load,
  loadIndex,
} from "../kernel/memory.ts";
import type { Kernel } from "../kernel/program.ts";
import type { Scope } from "./scope.ts";
import { Table } from "../kernel/table.ts";

/** One item as its kernel sees it. */
export interface Item {
  readonly indices: readonly Index[];
  readonly reals: readonly Expr[];
}

/**
 * A table that grows by one item at a time, until its first kernel moves it to the device. An
 * item's numbers lie together there, so a short stretch of a list costs few cache misses.
 */
export class ItemList {
  count: number = 0;
  readonly #indices = new Table(Int32Array);
  readonly #reals = new Table(Float64Array);
  readonly #owners = new Table(Int32Array);
  #uploaded: Item | undefined;

  /** Adds an item. In a list that becomes a fused pass, `owner` is the site of the cell that the item waits for. */
  add(indices: readonly number[], reals: readonly number[] = [], owner?: number): void {
    this.#indices.add(indices);
    this.#reals.add(reals);
    if (owner !== undefined) this.#owners.add([owner]);
    this.count++;
  }

  /** The task that runs a kernel over the items, or none if there are no items. `scope` owns the table, and `owner` the task. */
  tasks(scope: Scope, kernel: (item: Item) => Kernel, owner: Scope = scope): Task[] {
    if (this.count === 0) return [];
    this.#uploaded ??= this.#upload(scope);
    return [owner.list(this.count, kernel(this.#uploaded))];
  }

  /** The fused pass that runs a kernel over the items, or none if there are no items. Items keep their order, unless their owners do not ascend. */
  fusedPasses(scope: Scope, kernel: (item: Item) => Kernel): FusedPass[] {
    if (this.count === 0) return [];
    const owners = this.#owners.take();
    const ascends = owners.every((owner, k) => k === 0 || owner >= owners[k - 1]);
    const order = ascends
      ? undefined
      : Int32Array.from(owners.keys()).sort((a, b) => owners[a] - owners[b] || a - b);
    const program = compile(kernel(this.#upload(scope, order)));
    return [{ shape: "list", program, count: this.count, owners: owners.toSorted() }];
  }

  #upload(scope: Scope, order?: Int32Array): Item {
    const columns = (
      type: "index" | "real",
      table: Table<Int32Array> | Table<Float64Array>,
    ): Address[] => {
      const { width } = table;
      const buffer = scope.upload(type, [table.take(order)]);
      return Array.from(
        { length: width },
        (_, column) => ({ buffer, component: 0, site: indexAdd(indexMul(item, width), column) }),
      );
    };
    return {
      indices: columns("index", this.#indices).map(loadIndex),
      reals: columns("real", this.#reals).map(load),
    };
  }
}
