/** Where a level's fluid exchanges momentum with bodies and faces, by their names. */
import type { Buffer } from "../kernel/memory.ts";
import { Table } from "../kernel/table.ts";

/** A site, a direction, and the weight of what is found there. */
export type WallTerm = (site: number, direction: number, weight: number) => void;

/** Weighted sites with a direction each, by name. */
export class WallTerms {
  readonly #byName = new Map<string, Table<Float64Array>>();

  add(name: string, site: number, direction: number, weight: number = 1): void {
    let terms = this.#byName.get(name);
    if (!terms) this.#byName.set(name, terms = new Table(Float64Array));
    terms.add([site, direction, weight]);
  }

  forEach(name: string, visit: WallTerm): void {
    const { values, rows } = this.#byName.get(name) ?? new Table(Float64Array);
    for (let k = 0; k < 3 * rows; k += 3) visit(values[k], values[k + 1], values[k + 2]);
  }
}

/** The force on a wall is Σ weight · c · value over both kinds of term. */
export class WallLinks {
  /** Links. The value is what left along the link, plus what came back. */
  readonly links: WallTerms = new WallTerms();
  /** Where a wall crosses the interface to finer cells: values in a buffer of the coupling. */
  staged: { readonly buffer: Buffer; readonly terms: WallTerms } | undefined;
}
