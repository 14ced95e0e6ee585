/**
 * Copies of what some cells have sent at their last collision. Where a wall closes a link between
 * two fluid cells, the two still share the link's slots, so each rule would overwrite what the other
 * cell's rule must read. Such rules read these copies instead.
 */
import type { Triple } from "../base/triple.ts";
import type { CellSet } from "../grid/cell_set.ts";
import { Items } from "../grid/items.ts";
import type { Task } from "../kernel/backend.ts";
import type { Expr } from "../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  load,
  neighbor,
  ordinal,
  slotsAt,
  store,
  storeAll,
} from "../kernel/memory.ts";
import { ItemList } from "./item_list.ts";
import type { LevelState } from "./level_state.ts";
import type { Populations } from "./populations.ts";
import { Scope } from "./scope.ts";
import { directionNames } from "./value_names.ts";

export class SentCopies {
  /** Takes the copies. It must run after the sweep, and before any rule that overwrites a shared slot. */
  readonly tasks: readonly Task[] = [];
  /** One buffer for each set of populations, with a component for each direction. */
  readonly #buffers: readonly Buffer[] = [];

  constructor(state: LevelState, readonly cells: CellSet) {
    if (cells.size === 0) return;
    const { level, scope, sets } = state;
    this.#buffers = sets.map((set, k) => {
      // Between steps only the forces read the copies, and the rest population exerts none.
      const names = [...directionNames(set.lattice).slice(0, -1), undefined];
      return scope.state("sent near walls", names, new Items(set.key, level, cells), {
        ifMissing: "warn",
        seed: () => this.#estimate(state, set, this.#buffers[k]),
      });
    });
    const stores = sets.flatMap((set, k) =>
      storeAll(slotsAt(this.#buffers[k], ordinal), set.afterCollision(neighbor).map(load))
    );
    this.tasks = [scope.sweep(level.subset(cells), { stores })];
  }

  /** The number of a cell's copy, or −1 if it has none. */
  numberOf(cell: Triple): number {
    return this.cells.indexOf(cell[0], cell[1], cell[2]);
  }

  /** What a cell has sent in a direction, for each set of populations. */
  sent(copy: Index, direction: Index): Expr[] {
    return this.#buffers.map((buffer) => load({ buffer, component: direction, site: copy }));
  }

  /**
   * Fills a set's copies from its populations between two steps. A link that ends outside the fluid still holds what was
   * sent along it. On any other, what has come back stands in for that, as it would after a plain bounce.
   */
  #estimate({ level, scope }: LevelState, set: Populations, buffer: Buffer): void {
    const outward = new ItemList();
    const inner = new ItemList();
    this.cells.forEach((...cell) => {
      set.lattice.velocities.slice(0, -1).forEach((velocity, direction) => {
        const list = level.isActive(level.frame.step(cell, velocity)) ? inner : outward;
        list.add([this.numberOf(cell), set.linkSite(cell, direction), direction]);
      });
    });

    const temporary = new Scope(scope.backend);
    for (const list of [outward, inner]) {
      const tasks = list.tasks(temporary, ({ indices: [site, link, component] }) => {
        const slot = list === outward
          ? set.leaving(link, component)
          : set.arriving(link, component);
        return { stores: [store({ buffer, component, site }, load(slot))] };
      });
      for (const task of tasks) task.run();
    }
    temporary.free();
  }
}
