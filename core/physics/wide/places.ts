import type { Place } from "../boundary/travel.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { Table } from "../../kernel/table.ts";

/** Links by their numbers. Objects would keep the garbage collector busy at each regrid. */
export class Places {
  readonly #table = new Table(Int32Array);
  readonly #numbers: Int32Array;

  /** They lie among some cells. */
  constructor(readonly cells: CellSet, readonly directions: number) {
    this.#numbers = new Int32Array(cells.size * directions);
  }

  get count(): number {
    return this.#table.rows;
  }

  #keyOf({ cell, direction }: Place): number {
    return this.cells.indexOf(cell[0], cell[1], 0) * this.directions + direction;
  }

  has(place: Place): boolean {
    return this.#numbers[this.#keyOf(place)] > 0;
  }

  /** A link that is not yet among them joins the end. */
  numberOf(place: Place): number {
    return (this.#numbers[this.#keyOf(place)] ||= 1 +
      this.#table.add([place.cell[0], place.cell[1], place.direction])) - 1;
  }

  at(number: number): Place {
    const { values } = this.#table;
    return {
      cell: [values[3 * number], values[3 * number + 1], 0],
      direction: values[3 * number + 2],
    };
  }
}
