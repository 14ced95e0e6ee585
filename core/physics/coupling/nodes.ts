/** The sites of an interface, numbered so that its kernels run as vectors. */
import type { Triple } from "../../base/triple.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { listed, parityOf } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import type { Sweepable, Task } from "../../kernel/backend.ts";
import type { Expr } from "../../kernel/expression.ts";
import { type Index, load, storeAll } from "../../kernel/memory.ts";
import { runsOf } from "../../solver/columns.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import type { Scope } from "../../solver/scope.ts";

export class Nodes {
  readonly cells: readonly Triple[];
  readonly #numbers: Int32Array;

  /** Rows follow x, or y where the set is thin in x. With a stride of 2, each parity comes by itself, the even one first. */
  constructor(readonly set: CellSet, stride: 1 | 2) {
    const cells = listed(set);
    const reach = 4 * stride;
    const kinds = cells.map(([x, y, z], k) =>
      2 * (stride > 1 ? parityOf(cells[k]) : 0) +
      Number(!set.has(x - reach, y, z) && !set.has(x + reach, y, z))
    );
    const order = [...cells.keys()].sort((a, b) =>
      kinds[a] - kinds[b] || (kinds[a] % 2 && cells[a][0] - cells[b][0]) || a - b
    );
    this.cells = order.map((k) => cells[k]);
    this.#numbers = new Int32Array(set.size);
    order.forEach((k, number) => this.#numbers[k] = number);
  }

  /** −1 for another cell. */
  numberOf(cell: Triple): number {
    return this.#numbers[this.set.indexOf(cell[0], cell[1], cell[2])] ?? -1;
  }
}

/** Some active cells for a sweep whose `rank` counts them from `first` on. */
export function inOrder(level: Level, cells: readonly Triple[], first: number = 0): Sweepable {
  return {
    runs: (stencil) =>
      runsOf(
        cells.length,
        (k) => stencil.map((entry) => entry === "rank" ? first + k : level.siteAt(cells[k], entry)),
      ),
  };
}

/** Cells whose populations are replaced, each with some indices and numbers for the kernel that gives them. */
export class Refill {
  readonly #list = new ItemList();

  constructor(readonly state: LevelState) {}

  add(cell: Triple, indices: readonly number[], reals: readonly number[] = []): void {
    this.#list.add([...this.state.populations.sitesOf(cell), ...indices], reals);
  }

  /** `give` also gets the cell's present populations. */
  tasks(
    scope: Scope,
    give: (
      indices: readonly Index[],
      reals: readonly Expr[],
      present: readonly Expr[],
    ) => readonly Expr[],
  ): Task[] {
    const { populations, setup: { lattice }, scope: keeper } = this.state;
    return this.#list.tasks(keeper, ({ indices, reals }) => {
      const slots = populations.beforeCollision(sitesFrom(lattice, indices));
      return {
        stores: storeAll(slots, give(indices.slice(lattice.rest / 2 + 1), reals, slots.map(load))),
      };
    }, scope);
  }
}
