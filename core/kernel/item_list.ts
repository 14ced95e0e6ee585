/** The precomputed indices and numbers that a list kernel works through. */
import type { Follower, Task } from "../backend.ts";
import { compile } from "./compile.ts";
import type { Expr } from "./expression.ts";
import { type Buffer, type Index, item, load, loadIndex } from "./memory.ts";
import type { Kernel } from "./program.ts";
import type { Scope } from "./scope.ts";

/** One item as its kernel sees it. */
export interface Item {
  readonly indices: readonly Index[];
  readonly reals: readonly Expr[];
  /** The buffer behind `indices`, for a kernel that picks its column at run time. */
  readonly indexBuffer: Buffer;
}

/** A table that grows by one item at a time. All items have the same columns. */
export class ItemList {
  readonly #indices: number[][] = [];
  readonly #reals: number[][] = [];
  readonly #owners: number[] = [];

  get count(): number {
    return this.#owners.length;
  }

  /** `owner` matters only to a follower: it is the site of the cell that the item waits for. */
  add(indices: readonly number[], reals: readonly number[] = [], owner: number = 0): void {
    for (let k = 0; k < indices.length; k++) (this.#indices[k] ??= []).push(indices[k]);
    for (let k = 0; k < reals.length; k++) (this.#reals[k] ??= []).push(reals[k]);
    this.#owners.push(owner);
  }

  /** The task that runs a kernel over the items, or none if there are no items. */
  tasks(scope: Scope, kernel: (item: Item) => Kernel): Task[] {
    if (this.count === 0) return [];
    return [scope.list(this.count, kernel(this.#upload(scope, (column) => column)))];
  }

  /** The same as a follower. Items of one owner keep their order. */
  followers(scope: Scope, kernel: (item: Item) => Kernel): Follower[] {
    if (this.count === 0) return [];
    const owners = this.#owners;
    const order = owners.every((owner, k) => k === 0 || owner >= owners[k - 1])
      ? undefined
      : [...owners.keys()].sort((a, b) => owners[a] - owners[b]);
    const sorted = (column: number[]): number[] => order?.map((k) => column[k]) ?? column;
    const program = compile(kernel(this.#upload(scope, sorted)));
    return [{ shape: "list", program, count: this.count, owners: Int32Array.from(sorted(owners)) }];
  }

  #upload(scope: Scope, arrange: (column: number[]) => number[]): Item {
    const indexBuffer = scope.upload("index", this.#indices.map(arrange));
    const realBuffer = scope.upload("real", this.#reals.map(arrange));
    return {
      indices: this.#indices.map((_, component) =>
        loadIndex({ buffer: indexBuffer, component, site: item })
      ),
      reals: this.#reals.map((_, component) => load({ buffer: realBuffer, component, site: item })),
      indexBuffer,
    };
  }
}
