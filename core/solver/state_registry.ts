/**
 * The declarations of what outlives a step. Checkpoints, regrids and the halo exchange walk them, and so know no model.
 * Keys and the names of components are part of the checkpoint format: docs/formats.md lists them, and they never change.
 */
import type { Triple } from "../base/triple.ts";
import { Items } from "../grid/items.ts";
import type { Level } from "../grid/level.ts";
import type { Task } from "../kernel/backend.ts";
import type { Expr, Uniform } from "../kernel/expression.ts";
import type { Address, Buffer, Index, Offset, Reach, Store } from "../kernel/memory.ts";

/**
 * What a resume does if its checkpoint lacks some state, or lacks it for some cells.
 * - `"refuse"`: the state must come back whole, as the flow, a scalar or a long mean must.
 * - `"seed"`: a new cell takes the values of a saved neighbour, and without one all of the state starts anew.
 *   That suits a filter with a short memory.
 * - `"warn"`: only measurements of the last step read it, so the user is told that those are approximate.
 */
export type IfMissing = "refuse" | "seed" | "warn";

/** Some state on the host, as plain data. */
export interface HostState<T = unknown> {
  /** Returns a copy of the state. */
  save(): T;
  restore(saved: T): void;
  /** Runs once the owner's fields have been restored too. */
  afterFields?(): void;
  /** Default: `"refuse"`. */
  readonly ifMissing?: IfMissing;
}

/** Reads and writes a cell's amounts per volume. `at` gives the site at an offset from the cell. */
export interface CellView {
  read(at: (offset: Reach) => Index): Expr[];
  write(at: (offset: Reach) => Index, amounts: readonly Expr[]): Store[];
}

/** Where one named number of each cell or item lies in its buffer, between two steps. */
export interface NamedValue {
  readonly name: string;
  readonly component: number;
  /** For cells: the offset from a cell to the site of its number. Default: none. */
  readonly offset?: Offset;
  /** For items: the site of the first item's number. Default: 0. */
  readonly firstSite?: number;
}

/**
 * What a checkpoint holds of a buffer. A list has a name for each component, or undefined for one that need not be
 * saved. A function suits values that move from step to step; a name that it gives twice is restored to both places.
 */
export type ValueNames = readonly (string | undefined)[] | (() => readonly NamedValue[]);

/** The slots of populations that lie on the links between cells. */
export interface LinkSlots {
  beforeCollision(at: (offset: Reach) => Index): Address[];
  afterCollision(at: (offset: Reach) => Index): Address[];
  /** Where each cell has left what it sent along each moving velocity. */
  sentValues(): readonly (NamedValue & { readonly direction: Triple })[];
}

/** How a field of state is stored and treated, beyond its key and its names. */
export interface FieldOptions {
  /** Default: `"refuse"`. */
  readonly ifMissing?: IfMissing;
  /** Fills the field from the restored flow when a resume starts it anew, where zeros would not do. */
  readonly seed?: () => void;
  /** Counts the steps of its level that have gone into the field. The count starts anew whenever the field does. */
  readonly clock?: { steps: number };
  /** For a field of cells: the layers of `Level.padded` that its buffer has. Default: 1. */
  readonly layers?: number;
  /** For a regrid, if a cell's amounts are not just the components at its site. */
  readonly view?: CellView;
  readonly links?: LinkSlots;
  /** For items: whether a list reads its neighbours' values after the collision, so that ranks must send them. */
  readonly isReadAcrossItems?: boolean;
}

/** A buffer of state, with values for each active cell of a level or for each item of a list. */
export interface StateField extends FieldOptions {
  readonly key: string;
  readonly buffer: Buffer;
  /** The level of its cells. Undefined for a list that lies on no level. */
  readonly level: Level | undefined;
  /** The list whose items it holds. Undefined for a field of cells. */
  readonly items: Items | undefined;
  readonly ifMissing: IfMissing;
  readonly layers: number;
  /** The values that a checkpoint holds, and their present places. */
  namedValues(): readonly NamedValue[];
}

/** One rank's part of some sums over a list's items. */
export interface PartialSum {
  /** Holds the parts at site 0, where the ranks' totals replace them. */
  readonly buffer: Buffer;
  readonly items: Items;
  /** Hands the contents of the buffer to the kernels that use them. */
  readonly finish: Task;
}

/** A text that tells a field from all others of its owner. */
export function fieldId(key: string, level: number | undefined): string {
  return level === undefined ? key : `${key} on level ${level}`;
}

/** The state of one owner: a level, a model or an operator. */
export class StateRegistry {
  /** State on the host, by its keys. */
  readonly values: Map<string, HostState> = new Map();
  /** State on the device, by {@linkcode fieldId}. */
  readonly fields: Map<string, StateField> = new Map();
  /** Totals over some items, which all ranks add up after the level's boundary rules. */
  readonly sums: Map<string, PartialSum> = new Map();

  get isEmpty(): boolean {
    return this.values.size + this.fields.size === 0;
  }

  /** Declares some state on the host. */
  value<T>(key: string, state: HostState<T>): void {
    addOnce(this.values, key, state);
  }

  /** Declares the value of a uniform as state. */
  uniform(key: string, uniform: Uniform, ifMissing?: IfMissing): void {
    this.value(key, {
      save: () => uniform.value,
      restore: (saved) => uniform.value = saved,
      ifMissing,
    });
  }

  /** Declares a buffer as state, and returns it. The key of a list's state starts with the list's label. */
  field(
    name: string,
    buffer: Buffer,
    names: ValueNames,
    over: Level | Items,
    options: FieldOptions = {},
  ): Buffer {
    const items = over instanceof Items ? over : undefined;
    const level = over instanceof Items ? over.level : over;
    const key = items?.keyOf(name) ?? name;
    const namedValues = typeof names === "function"
      ? names
      : () => names.flatMap((name, component) => name === undefined ? [] : [{ name, component }]);

    const { ifMissing = "refuse", layers = 1 } = options;
    const field = { ...options, key, buffer, level, items, ifMissing, layers, namedValues };
    addOnce(this.fields, fieldId(key, level?.index), field);
    return buffer;
  }

  /** Declares sums that all ranks must add up. */
  sum(sum: PartialSum): void {
    addOnce(this.sums, fieldId(sum.items.keyOf("sums"), sum.items.level?.index), sum);
  }

  clear(): void {
    this.values.clear();
    this.fields.clear();
    this.sums.clear();
  }
}

function addOnce<T>(declared: Map<string, T>, id: string, state: T): void {
  if (declared.has(id)) throw new Error(`The state "${id}" has been declared twice.`);
  declared.set(id, state);
}
