/** The sites of an interface, numbered so that its kernels run as vectors. */
import type { Triple } from "../../base/triple.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { cellsOf, parityOf } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import type { Sweepable, Task } from "../../kernel/backend.ts";
import type { Expr } from "../../kernel/expression.ts";
import { type Index, load, storeAll } from "../../kernel/memory.ts";
import { runsOf } from "../../solver/columns.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { sitesFrom } from "../../solver/populations.ts";
import type { Scope } from "../../solver/scope.ts";

/** A numbering of some cells in which neighbours along a row have consecutive numbers. */
export class InterfaceNodes {
  /** The cells, in the order of their numbers. */
  readonly cells: readonly Triple[];
  readonly #numbers: Int32Array;

  /** Rows follow x, or y where the set is thin in x. With a stride of 2, each parity comes by itself, the even one first. */
  constructor(readonly set: CellSet, stride: 1 | 2) {
    const cells = cellsOf(set);
    const reach = 4 * stride;
    const parities = cells.map((cell) => stride > 1 ? parityOf(cell) : 0);
    const isThinInX = cells.map(([x, y, z]) =>
      !set.has(x - reach, y, z) && !set.has(x + reach, y, z)
    );
    const order = [...cells.keys()].sort((a, b) =>
      parities[a] - parities[b] ||
      Number(isThinInX[a]) - Number(isThinInX[b]) ||
      (isThinInX[a] ? cells[a][0] - cells[b][0] : 0) ||
      a - b
    );

    this.cells = order.map((k) => cells[k]);
    this.#numbers = new Int32Array(set.size);
    for (const [number, k] of order.entries()) this.#numbers[k] = number;
  }

  /** Returns a cell's number, or −1 if it is not in the set. */
  numberOf(cell: Triple): number {
    return this.#numbers[this.set.indexOf(cell[0], cell[1], cell[2])] ?? -1;
  }
}

/** Returns some active cells as the domain of a sweep, whose index `ordinal` counts them from `first` on. */
export function orderedCells(level: Level, cells: readonly Triple[], first: number = 0): Sweepable {
  return {
    runs: (stencil) =>
      runsOf(
        cells.length,
        (k) =>
          stencil.map((entry) => entry === "ordinal" ? first + k : level.siteAt(cells[k], entry)),
      ),
  };
}

/** Cells whose populations are replaced by a kernel's results. */
export class Refill {
  readonly #list = new ItemList();

  constructor(readonly state: LevelState) {}

  /** Adds a cell, with the indices and coefficients that its kernel gets. */
  add(cell: Triple, indices: readonly number[], coefficients: readonly number[] = []): void {
    this.#list.add([...this.state.populations.sitesOf(cell), ...indices], coefficients);
  }

  /**
   * Returns the tasks that store what `populationsOf` makes of each cell's indices, present
   * populations and coefficients.
   */
  tasks(
    scope: Scope,
    populationsOf: (
      indices: readonly Index[],
      present: readonly Expr[],
      coefficients: readonly Expr[],
    ) => readonly Expr[],
  ): Task[] {
    const { populations, setup: { lattice } } = this.state;
    return this.#list.tasks(this.state.scope, ({ indices, reals }) => {
      const slots = populations.beforeCollision(sitesFrom(lattice, indices));
      // The sites of the cell's own populations come first in the list.
      const added = indices.slice(lattice.rest / 2 + 1);
      return { stores: storeAll(slots, populationsOf(added, slots.map(load), reals)) };
    }, scope);
  }
}
