import { ItemList } from "../../solver/item_list.ts";

/** Lists in which no two items write the same site: a site's second item goes to the second list. */
export class Rounds {
  readonly lists: ItemList[] = [];
  readonly #counts = new Map<number, number>();

  /** The first index is the site. */
  add(indices: readonly number[], reals: readonly number[] = []): void {
    const round = this.#counts.get(indices[0]) ?? 0;
    this.#counts.set(indices[0], round + 1);
    (this.lists[round] ??= new ItemList()).add(indices, reals);
  }
}
