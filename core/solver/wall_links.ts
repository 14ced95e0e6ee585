/** Where a level's fluid exchanges momentum with bodies and faces, by their names. */
import type { Triple } from "../base/triple.ts";
import { add, type Expr } from "../kernel/expression.ts";
import { type Index, load } from "../kernel/memory.ts";
import { Table } from "../kernel/table.ts";
import type { Place } from "../physics/boundary/travel.ts";
import type { Populations } from "./populations.ts";

/** A part of the force on a wall: weight · c · what is found at a site, along a cell's link. */
export interface WallTerm extends Place {
  readonly site: number;
  readonly weight: number;
  /** The share of the link that lies before the wall. */
  readonly fraction: number;
}

/** Terms of one kind, by the wall's name. */
export class WallTerms {
  readonly #byName = new Map<string, { places: Table<Int32Array>; sizes: Table<Float64Array> }>();

  constructor(readonly valueAt: (site: Index, direction: Index) => Expr) {}

  add(name: string, { cell, direction }: Place, site: number, weight = 1, fraction = 0.5): void {
    let terms = this.#byName.get(name);
    if (!terms) {
      terms = { places: new Table(Int32Array), sizes: new Table(Float64Array) };
      this.#byName.set(name, terms);
    }
    terms.places.add([cell[0], cell[1], cell[2], direction, site]);
    terms.sizes.add([weight, fraction]);
  }

  forEach(name: string, visit: (term: WallTerm) => void): void {
    const terms = this.#byName.get(name);
    for (let k = 0; terms && k < terms.places.rows; k++) {
      const [x, y, z, direction, site] = terms.places.row(k);
      const cell: Triple = [x, y, z];
      const [weight, fraction] = terms.sizes.row(k);
      visit({ cell, direction, site, weight, fraction });
    }
  }
}

/** The walls of one level. */
export class WallLinks {
  /** Links to no fluid. The value is what left along the link, plus what came back. */
  readonly links: WallTerms;
  /** Links that a thin part closes. The value is what came back: the other end has overwritten the rest. */
  readonly thin: WallTerms;
  /** What else belongs to the force. */
  readonly others: WallTerms[] = [];

  constructor(populations: Populations) {
    this.thin = new WallTerms((site, direction) => load(populations.arriving(site, direction)));
    this.links = new WallTerms((site, direction) =>
      add(load(populations.leaving(site, direction)), this.thin.valueAt(site, direction))
    );
  }

  /** Visits each link that ends on a wall. */
  forEachLink(name: string, visit: (link: WallTerm) => void): void {
    for (const terms of [this.links, this.thin]) terms.forEach(name, visit);
  }
}
