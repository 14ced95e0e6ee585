/** What outlives a step. Checkpoints, regrids and the exchange between ranks walk these declarations, and so know no model. */
import type { CellSet } from "../grid/cell_set.ts";
import type { Expr } from "../kernel/expression.ts";
import type { Items } from "../grid/items.ts";
import type { Address, Buffer, Index, Reach, Store } from "../kernel/memory.ts";

/** Some state on the host, as plain data. */
export interface HostState<T = unknown> {
  /** A copy. */
  save(): T;
  restore(saved: T): void;
}

/** A cell's amounts per volume, and back. `at` gives the site at an offset from it. */
export interface CellView {
  read(at: (offset: Reach) => Index): Expr[];
  write(at: (offset: Reach) => Index, amounts: readonly Expr[]): Store[];
}

/** A buffer of state. */
export interface StateField {
  readonly buffer: Buffer;
  /** The cells whose sites it holds. Without them, it holds the items of a list. */
  readonly cells: CellSet | undefined;
  /** Whose items those are. Without that, a checkpoint keeps it only in one process. */
  readonly items?: Items;
  /** If it holds populations, whose slots lie on the links. */
  readonly links?: Record<
    "beforeCollision" | "afterCollision",
    (at: (offset: Reach) => Index) => Address[]
  >;
  /** For a regrid, if a cell's amounts are not just the components at its site. */
  readonly view?: CellView;
  /** For a regrid too: the steps of its level that have gone into it. */
  readonly clock?: { steps: number };
}

/** Names are part of the checkpoint format. One that comes again gets a number. */
export class StateRegistry {
  readonly values: Map<string, HostState> = new Map();
  readonly fields: Map<string, StateField> = new Map();

  /** Totals over some items, which all ranks add up after the level's boundary rules. */
  readonly sums: Map<string, { readonly buffer: Buffer; readonly items: Items }> = new Map();

  get isEmpty(): boolean {
    return this.values.size + this.fields.size === 0;
  }

  value<T>(name: string, kept: HostState<T>): void {
    this.values.set(this.#unique(name), kept);
  }

  /** Some numbers in an object, such as the `value` of a uniform. */
  numbers<Key extends string>(name: string, holder: Record<Key, number>, ...keys: Key[]): void {
    this.value(name, {
      save: () => keys.map((key) => holder[key]),
      restore: (saved) => keys.forEach((key, k) => holder[key] = saved[k]),
    });
  }

  field(
    name: string,
    buffer: Buffer,
    cells?: CellSet,
    more?: Omit<StateField, "buffer" | "cells">,
  ): Buffer {
    this.fields.set(this.#unique(name), { buffer, cells, ...more });
    return buffer;
  }

  clear(): void {
    this.values.clear();
    this.fields.clear();
    this.sums.clear();
  }

  #unique(name: string): string {
    let unique = name;
    for (let number = 2; this.values.has(unique) || this.fields.has(unique); number++) {
      unique = `${name} ${number}`;
    }
    return unique;
  }
}
