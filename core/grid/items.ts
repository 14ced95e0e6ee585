/** Keys for the items of a list that are the same on any rank, in any file and in any order of the list. */
import { perAxis, type Triple } from "../base/triple.ts";
import { CellSet } from "./cell_set.ts";
import type { Level } from "./level.ts";

/** What tells apart the items of a list that share a cell. */
export interface ItemTag {
  /** The name of a face or a body. */
  readonly patch?: string;
  /** A lattice velocity. */
  readonly direction?: Triple;
}

/** What identifies one item of a list. */
export interface ItemKey extends ItemTag {
  readonly cell: Triple;
}

/** A text that is equal for equal tags. */
export function tagId({ patch, direction }: ItemTag): string {
  return patch === undefined ? `${direction ?? ""}` : `${direction ?? ""} ${patch}`;
}

/** The items of a list that have the same tag, and so at most one in each cell. */
export class ItemGroup {
  readonly cells: CellSet;
  /** Each item's place in its list, in the order of `cells`. */
  readonly #numbers: Int32Array;

  constructor(readonly tag: ItemTag, cells: readonly Triple[], numbers: readonly number[]) {
    const order = [...cells.keys()].sort((a, b) =>
      cells[a][2] - cells[b][2] || cells[a][1] - cells[b][1] || cells[a][0] - cells[b][0]
    );
    this.cells = CellSet.of(order.map((k) => cells[k]));
    this.#numbers = Int32Array.from(order, (k) => numbers[k]);
  }

  /** The place in the list of a cell's item, or −1 if the cell has none. */
  numberOf(x: number, y: number, z: number): number {
    return this.#numbers[this.cells.indexOf(x, y, z)] ?? -1;
  }
}

/** The keys of a list whose items have state. Item k has site k in the buffers of that state. */
export class Items {
  readonly count: number;
  /** The x, y and z of each item's cell. */
  readonly #coordinates: Int32Array;
  /** Each tag, with the places in the list of the items that have it. */
  readonly #tagged = new Map<string, { tag: ItemTag; numbers: number[] }>();
  #groups: readonly ItemGroup[] | undefined;

  /**
   * `label` starts the keys of the list's state, and so is part of the checkpoint format. A list
   * without a level numbers cells of its own, as the panels of a box do.
   */
  constructor(
    readonly label: string,
    readonly level: Level | undefined,
    items: readonly (Triple | ItemKey)[] | CellSet,
  ) {
    this.count = items instanceof CellSet ? items.size : items.length;
    this.#coordinates = new Int32Array(3 * this.count);

    let number = 0;
    const add = ({ cell, patch, direction }: ItemKey): void => {
      const id = tagId({ patch, direction });
      if (!this.#tagged.has(id)) this.#tagged.set(id, { tag: { patch, direction }, numbers: [] });
      this.#tagged.get(id)!.numbers.push(number);
      this.#coordinates.set(cell, 3 * number);
      number++;
    };
    if (items instanceof CellSet) items.forEach((...cell) => add({ cell }));
    else for (const item of items) add("cell" in item ? item : { cell: item });
  }

  /** The key of some state that these items have. */
  keyOf(name: string): string {
    return `${this.label}/${name}`;
  }

  /** The items by their tags. Two items with the same cell and tag are a programming error. */
  get groups(): readonly ItemGroup[] {
    return this.#groups ??= [...this.#tagged.values()].map(({ tag, numbers }) => {
      const cells = numbers.map((k) => perAxis((axis) => this.#coordinates[3 * k + axis]));
      const group = new ItemGroup(tag, cells, numbers);
      if (group.cells.size < numbers.length) {
        throw new Error(`Two items of "${this.label}" have the same cell, patch and direction.`);
      }
      return group;
    });
  }
}
