/**
 * The flow that passes a duct's outlet in the slivers between its last cells and the wall, where no link carries it.
 *
 * It depends on where the wall's steps lie, and so differs between a duct's ends. Walls keep mass, so without it the profile would
 * have to grow or shrink along the duct, by about 0.1 % on 20 cells. At Re 500, that takes as much pressure as the friction of
 * a tenth of a width. So the cells at the rim give up what the links miss of developed flow, as mass without momentum.
 */
import type { Triple } from "../../base/triple.ts";
import { scalarProduct } from "../../base/vector.ts";
import { exactSums } from "../../grid/exact_sums.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import type { Task } from "../../kernel/backend.ts";
import { mul, sub } from "../../kernel/expression.ts";
import { load, store } from "../../kernel/memory.ts";
import { CS2 } from "../../lattice/lattice.ts";
import type { LoadTerms } from "../../solver/boundaries.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { Scope } from "../../solver/scope.ts";
import { isRuledBy } from "./link_loads.ts";
import type { HeldOutlet } from "./outlet_control.ts";

/** One level's cells that have links both to an outlet on a body and to a wall. */
export class OutletRim {
  /** One of the outlet's links for each of those cells. */
  readonly #rim: LinkRow[] = [];
  /** The area that each of them makes up for, in cells. */
  #area = 0;

  /** `rows` has the outlet's links. */
  constructor(readonly held: HeldOutlet, readonly rows: readonly LinkRow[]) {}

  /** Shares out the area that the links miss. `all` has the outlet's rim on each level, and all ranks must call it together. */
  static join(all: readonly OutletRim[]): void {
    const { mouth, drive: { state: { level, units } } } = all[0].held;
    const inCells = (length: number): number =>
      (length / units.length) ** (level.frame.dimensions - 1);
    for (const part of all) part.#findRim();
    const terms = all.flatMap((part) => {
      const { level, units } = part.held.drive.state;
      const size = (cell: Triple): number => level.shareOf(cell) * inCells(units.length);
      return [
        ...part.rows.map((row) => [size(row.cell) * part.#areaOf(row), 0]),
        ...part.#rim.map(({ cell }) => [0, size(cell)]),
      ];
    });
    const [covered, rim] = exactSums(level.communicator, "closing an outlet's rim", 2, terms);
    for (const part of all) part.#area = rim > 0 ? (inCells(mouth.duct!.width) - covered) / rim : 0;
  }

  /** The mass that has left in this way. */
  get outflows(): LoadTerms {
    const { held } = this;
    return {
      on: (name) =>
        this.#rim.filter((row) => isRuledBy(row, name)).map((row) => (
          { ...row, site: held.cells.indexOf(...row.cell), weight: this.#area }
        )),
      valueAt: (site) => held.at(site).speed,
    };
  }

  /** The tasks to run after the sweep. */
  tasks(scope: Scope): Task[] {
    const { level, populations, setup: { lattice } } = this.held.drive.state;
    const list = new ItemList();
    for (const { cell } of this.#rim) {
      list.add([level.site(cell), this.held.cells.indexOf(...cell)], [this.#area]);
    }
    return list.tasks(scope, ({ indices: [site, copy], reals: [area] }) => {
      const rest = { buffer: populations.buffer, component: lattice.rest, site };
      return { stores: [store(rest, sub(load(rest), mul(area, this.held.at(copy).speed)))] };
    });
  }

  #findRim(): void {
    const { level, boundaries: { links }, setup: { lattice } } = this.held.drive.state;
    const directions = [...new Array(lattice.rest).keys()];
    const byCell = new Map(this.rows.map((row) => [level.site(row.cell), row]));
    for (const row of byCell.values()) {
      const meetsWall = (direction: number): boolean =>
        links.tracer.trace({ cell: row.cell, direction }).patch?.action === "bounce";
      if (!level.isRefilled(row.cell) && directions.some(meetsWall)) this.#rim.push(row);
    }
  }

  /** What a link carries of developed flow with a mean speed of 1: 2 w c·u / c_s², at its middle. */
  #areaOf({ cell, direction }: LinkRow): number {
    const { mouth, drive: { state: { level: { frame }, setup: { lattice } } } } = this.held;
    const c = lattice.velocities[direction];
    const middle = frame.position(...cell).map((x, axis) => x + 0.5 * frame.spacing * c[axis]);
    const outwards = -scalarProduct(mouth.normalAt(middle), c);
    return 2 * lattice.weights[direction] / CS2 * outwards * mouth.profileAt(middle);
  }
}
