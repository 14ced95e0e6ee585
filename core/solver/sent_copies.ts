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
  rank,
  slotsAt,
  storeAll,
} from "../kernel/memory.ts";
import type { LevelState } from "./level_state.ts";

export class SentCopies {
  /** Takes the copies. It must run after the sweep, and before any rule that overwrites a shared slot. */
  readonly tasks: readonly Task[] = [];
  /** One buffer for each set of populations, with a component for each direction. */
  readonly #buffers: readonly Buffer[] = [];

  constructor({ level, scope, sets }: LevelState, readonly cells: CellSet) {
    if (cells.size === 0) return;
    const items = new Items("the walls", level, cells);
    this.#buffers = sets.map(({ lattice }) =>
      scope.state("sent", lattice.velocities.length, items)
    );
    const stores = sets.flatMap((set, k) =>
      storeAll(slotsAt(this.#buffers[k], rank), set.afterCollision(neighbor).map(load))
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
}
