/** Colouring of list items, so that those which write to the same site run one after the other. */
import { ItemList } from "../../solver/item_list.ts";

/**
 * Item lists, in each of which no two items write the same site. A site's nth item goes to the nth
 * list.
 */
export class ColoredLists {
  readonly lists: ItemList[] = [];
  readonly #counts = new Map<number, number>();

  /** Adds an item, whose first index is the site that it writes. */
  add(indices: readonly number[], reals: readonly number[] = []): void {
    const color = this.#counts.get(indices[0]) ?? 0;
    this.#counts.set(indices[0], color + 1);
    (this.lists[color] ??= new ItemList()).add(indices, reals);
  }
}
