/**
 * Copies of what some cells have sent at their last collision. Where a wall closes a link between
 * two fluid cells, the two still share the link's slots, so each rule would overwrite what the other
 * cell's rule must read. Such rules read these copies instead.
 */
import type { Triple } from "../base/triple.ts";
import type { CellSet } from "../grid/cell_set.ts";
import { Items } from "../grid/items.ts";
import type { Link } from "../grid/link.ts";
import type { Task } from "../kernel/backend.ts";
import type { Expr } from "../kernel/expression.ts";
import { type Buffer, type Index, load, store } from "../kernel/memory.ts";
import { ItemList } from "./item_list.ts";
import type { LevelState } from "./level_state.ts";
import type { Populations } from "./populations.ts";
import { Scope } from "./scope.ts";
import { directionNames } from "./value_names.ts";

export class SentCopies {
  /** One buffer for each set of populations, with a component for each direction. */
  readonly #buffers: readonly Buffer[] = [];

  /** By cell and direction: 1 where a rule has asked for a copy. */
  readonly #isRequested: Uint8Array;
  readonly #requested = new ItemList();
  #tasks: readonly Task[] | undefined;

  /** Only the links of `cells` can be requested. */
  constructor(readonly state: LevelState, readonly cells: CellSet) {
    this.#isRequested = new Uint8Array(cells.size * state.setup.lattice.rest);
    if (cells.size === 0) return;
    const { level, scope, sets } = state;
    this.#buffers = sets.map((set, k) => {
      const names = directionNames(set.lattice).slice(0, set.lattice.rest);
      return scope.state("sent near walls", names, new Items(set.key, level, cells), {
        ifMissing: "warn",
        seed: () => this.#estimate(set, this.#buffers[k]),
      });
    });
  }

  /** Has what is sent along a link copied at each step, and gives the number of its cell's copy. */
  request({ cell, direction }: Link): number {
    const { populations } = this.state;
    const copy = this.numberOf(cell);
    const key = copy * populations.lattice.rest + direction;
    if (!this.#isRequested[key]) {
      this.#requested.add([populations.linkSite(cell, direction), direction, copy]);
    }
    this.#isRequested[key] = 1;
    return copy;
  }

  /**
   * The tasks that take the copies, once all have been requested. They must run after the sweep, and
   * before any rule that overwrites a shared slot.
   */
  tasks(): readonly Task[] {
    const { scope, sets } = this.state;
    this.#tasks ??= this.#requested.tasks(scope, ({ indices: [link, component, site] }) => ({
      stores: sets.map((set, k) =>
        store({ buffer: this.#buffers[k], component, site }, load(set.leaving(link, component)))
      ),
    }));
    return this.#tasks;
  }

  /** Before any step, lets the flow's own populations stand in for what it has sent. */
  seed(): void {
    if (this.cells.size > 0) this.#estimate(this.state.populations, this.#buffers[0]);
  }

  /** The number of a cell's copy, or −1 if it has none. */
  numberOf(cell: Triple): number {
    return this.cells.indexOf(cell[0], cell[1], cell[2]);
  }

  /** What a cell has sent in a requested direction, for each set of populations. */
  sent(copy: Index, direction: Index): Expr[] {
    return this.#buffers.map((buffer) => load({ buffer, component: direction, site: copy }));
  }

  /**
   * Fills a set's copies from its populations between two steps. A link that ends outside the fluid still holds what was
   * sent along it. On any other, what has come back stands in for that, as it would after a plain bounce.
   */
  #estimate(set: Populations, buffer: Buffer): void {
    const { level, scope } = this.state;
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
