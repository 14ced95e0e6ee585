/**
 * A list that runs as vectors. Items whose sites all follow those of the item before make one run of
 * a sweep, and a number that all items share folds into the kernel. So one kernel serves a curved
 * wall, and loses nothing on a flat one.
 */
import type { Items } from "../grid/items.ts";
import type { Task } from "../kernel/backend.ts";
import { type Expr, uniform } from "../kernel/expression.ts";
import {
  type Address,
  type Index,
  load,
  neighbor,
  ordinal,
  slotsAt,
  type StencilEntry,
} from "../kernel/memory.ts";
import type { Kernel } from "../kernel/program.ts";
import { Table } from "../kernel/table.ts";
import type { Scope } from "./scope.ts";
import type { FieldOptions } from "./state_registry.ts";

/** Runs are cut to this length, so that back ends can share them out. */
export const LONGEST_RUN = 256;

/** Sites and numbers of some items, as their kernels see them. */
export class Columns<Item> {
  readonly #sites: ((item: Item, number: number) => number)[] = [];
  readonly #keys: string[] = [];

  /** `cells` holds the keys of the items, which a list with state needs. */
  constructor(readonly scope: Scope, readonly items: readonly Item[], readonly cells?: Items) {}

  /** A column with a site for each item. Calls with the same key share one column. */
  site(key: string, of: (item: Item, number: number) => number): Index {
    if (!this.#keys.includes(key)) {
      this.#keys.push(key);
      this.#sites.push(of);
    }
    // To a sweep it is an entry of the stencil, whose offset only has to tell it from the others.
    return neighbor([this.#keys.indexOf(key), 0, 0]);
  }

  /** Columns with some numbers for each item. One call uploads at most one buffer. */
  values(of: (item: Item) => readonly number[]): Expr[] {
    const table = new Table(Float64Array);
    const first = this.items[0] && of(this.items[0]);
    const isShared = this.items.every((item) => of(item) === first);
    for (const item of isShared ? this.items.slice(0, 1) : this.items) table.add(of(item));

    const columns = Array.from(
      { length: table.width },
      (_, k) =>
        Float64Array.from({ length: table.rows }, (_, row) => table.values[row * table.width + k]),
    );
    const varying = columns.filter((column) => column.some((x) => Math.abs(x - column[0]) > 1e-9));
    const buffer = varying.length > 0 ? this.scope.upload("real", varying) : undefined;

    return columns.map((column) => {
      const component = varying.indexOf(column);
      const whole = Math.round(column[0]) + 0;
      if (component >= 0) return load({ buffer: buffer!, component, site: ordinal });
      const foldsAway = Math.abs(whole) <= 1 && Math.abs(column[0] - whole) < 1e-12;
      return foldsAway ? whole : uniform(column[0]);
    });
  }

  /** Declares named numbers of each item as state, and gives their slots. Item k has site k of their buffer. */
  slots(key: string, names: readonly (string | undefined)[], options?: FieldOptions): Address[] {
    return slotsAt(this.scope.state(key, names, this.cells!, options), ordinal);
  }

  /** Slots for numbers that one kernel hands to another within a step. Ranks exchange them, and no checkpoint holds them. */
  scratchSlots(key: string, count: number): Address[] {
    return this.slots(key, new Array(count).fill(undefined), { ifMissing: "seed" });
  }

  /** The task that runs a kernel over the items. */
  task(kernel: Kernel, scope: Scope = this.scope): Task {
    return scope.sweep(this, kernel);
  }

  runs(stencil: readonly StencilEntry[]): Int32Array {
    return runsOf(
      this.items.length,
      (number) =>
        stencil.map((entry) =>
          entry === "ordinal" ? number : this.#sites[entry[0]](this.items[number], number)
        ),
    );
  }
}

/** The runs of a sweep over so many items, from the sites of each. */
export function runsOf(count: number, sitesOf: (number: number) => readonly number[]): Int32Array {
  const runs = new Table(Int32Array);
  for (let number = 0; number < count; number++) {
    const sites = sitesOf(number);
    const { values } = runs;
    const last = (runs.rows - 1) * runs.width;
    const length = values[last + 1];
    const extendsLast = runs.rows > 0 && length < LONGEST_RUN &&
      sites.every((site, k) => site === values[last + 2 + k] + length);
    if (extendsLast) values[last + 1]++;
    else runs.add([number, 1, ...sites]);
  }
  return runs.take().slice();
}
