/**
 * Bounce-back where a body passes between two cells of fluid. The two ends of such a link share their
 * slots, so each cell keeps a copy of what it has sent, from which it then fills what comes back.
 */
import type { Triple } from "../../base/triple.ts";
import { Items } from "../../grid/items.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, mul, sub } from "../../kernel/expression.ts";
import { type Address, type Buffer, type Index, item, load, store } from "../../kernel/memory.ts";
import { opposite } from "../../lattice/lattice.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import { WallTerms } from "../../solver/wall_links.ts";
import type { Place } from "./travel.ts";

/** The closed links of one level. */
export class ThinLinks {
  /** The force of what was sent. */
  readonly terms: WallTerms = new WallTerms((copy, direction) => load(this.sent(copy, direction)));
  readonly #cells = new ItemList();
  readonly #copied: Triple[] = [];
  readonly #copyNumbers = new Map<number, number>();
  /** By whether the partner is what came from behind, or else what was sent backwards. */
  readonly #links = [new ItemList(), new ItemList()];
  #copies: Buffer | undefined;

  constructor(readonly state: LevelState) {}

  /** The number of a cell's copy, if it has one. */
  copyOf(cell: Triple): number | undefined {
    return this.#copyNumbers.get(this.state.level.site(cell));
  }

  /** What a cell with a copy sent in a direction at its last collision. */
  sent(copy: Index, direction: Index): Address {
    return { buffer: this.#copies!, component: direction, site: copy };
  }

  /** `share` is the partner's in what comes back. */
  add(body: string, place: Place, isFromBehind: boolean, share: number): void {
    const { level, populations } = this.state;
    const { cell, direction } = place;
    let copy = this.copyOf(cell);
    if (copy === undefined) {
      this.#copyNumbers.set(level.site(cell), copy = this.#cells.count);
      this.#copied.push(cell);
      this.#cells.add(populations.sitesOf(cell));
    }
    const back = opposite(direction);
    this.terms.add(body, place, copy);
    this.#links[Number(isFromBehind)].add(
      [
        copy,
        populations.linkSite(cell, direction),
        direction,
        populations.linkSite(cell, back),
        back,
      ],
      [share],
    );
  }

  /** To run after every other rule that reads what cells have sent. */
  tasks(): Task[] {
    const { scope, populations, setup: { lattice } } = this.state;
    if (this.#cells.count === 0) return [];
    this.#copies = scope.state(
      "sent",
      lattice.rest,
      new Items("thin walls", this.state.level, this.#copied),
    );
    return [
      ...this.#cells.tasks(scope, ({ indices }) => ({
        stores: populations.afterCollision(sitesFrom(lattice, indices)).slice(0, lattice.rest)
          .map((slot, direction) => store(this.sent(item, direction), load(slot))),
      })),
      ...this.#links.flatMap((links, isFromBehind) =>
        links.tasks(scope, ({ indices: [copy, site, direction, behind, back], reals: [share] }) => {
          const sent = load(this.sent(copy, direction));
          const partner = isFromBehind ? populations.arriving(behind, back) : this.sent(copy, back);
          const blend = add(sent, mul(share, sub(load(partner), sent)));
          return { stores: [store(populations.arriving(site, direction), blend)] };
        })
      ),
    ];
  }
}
