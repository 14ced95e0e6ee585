/** Averages over some steps, and over a cell or two along a wall. */
import { perAxis } from "../../base/triple.ts";
import { scalarProduct } from "../../base/vector.ts";
import type { Level } from "../../grid/level.ts";
import { add, type Expr, mul, sub, type Uniform } from "../../kernel/expression.ts";
import { type Address, load, type Store, store } from "../../kernel/memory.ts";
import { vectorNames } from "../../solver/value_names.ts";
import type { WallCell } from "./wall_cells.ts";
import type { WallLayer } from "./wall_layer.ts";

/** The share of a value that its neighbours take at each step. */
const SPREAD = 0.75;

/**
 * For each cell, the number of its neighbour down and up each axis, or its own where it has none. Two
 * cells are each other's neighbours or neither's.
 */
function neighborsAlongWall(level: Level, cells: readonly WallCell[]): number[][] {
  const { frame } = level;
  const numbers = new Map(cells.map(({ cell }, number) => [level.site(cell), number]));
  const neighbors = cells.map((_, own) => new Array<number>(2 * frame.dimensions).fill(own));
  cells.forEach(({ cell, normal }, own) => {
    const up = normal.map(Math.abs).indexOf(Math.max(...normal.map(Math.abs)));
    for (let way = 0; way < 2 * frame.dimensions; way++) {
      const axis = way >> 1;
      const sign = way % 2 ? 1 : -1;
      if (axis === up || neighbors[own][way] !== own) continue;
      // Across an edge, or on the other side of a plate, the flow is another.
      const other = [Math.round(-sign * normal[axis] / normal[up]), 0, 1, -1].map((rise) =>
        numbers.get(
          level.site(frame.step(cell, perAxis((a) => a === axis ? sign : a === up ? rise : 0))),
        )
      ).find((other) => other !== undefined && scalarProduct(normal, cells[other].normal) > 0.7);
      if (other === undefined) continue;
      const back = [way ^ 1, 2 * up, 2 * up + 1].find((slot) => neighbors[other][slot] === other);
      if (back !== undefined) [neighbors[own][way], neighbors[other][back]] = [other, own];
    }
  });
  return neighbors;
}

/** Each step takes two kernels: one stores `present()`, and the next `smoothed()`. */
export class WallAverage {
  readonly #values: Expr[] = [];
  readonly #slots: readonly Address[];
  /** The averages in time alone, which the neighbours read. */
  readonly #rough: readonly Address[];

  /** `share` is the present step's. */
  constructor(readonly layer: WallLayer, readonly share: Uniform) {
    const { dimensions } = layer.state.setup.lattice;
    const names = [...vectorNames("velocity", dimensions), "density deviation"];
    this.#slots = layer.columns.slots("smoothed flow", names, { ifMissing: "seed" });
    this.#rough = layer.columns.scratchSlots("rough flow", names.length);
  }

  /** The averages of some values, which are kept from now on. */
  of(values: readonly Expr[]): Expr[] {
    return values.map((value) => load(this.#slots[this.#values.push(value) - 1]));
  }

  present(): Store[] {
    return this.#values.map((now, k) => {
      const earlier = load(this.#slots[k]);
      return store(this.#rough[k], add(earlier, mul(this.share, sub(now, earlier))));
    });
  }

  smoothed(): Store[] {
    const { columns, state: { level } } = this.layer;
    const neighbors = neighborsAlongWall(level, columns.items);
    const sites = neighbors[0].map((_, way) =>
      columns.site(`neighbor ${way}`, (_, number) => neighbors[number][way])
    );
    return this.#values.map((_, k) => {
      const rough = this.#rough[k];
      const around = add(...sites.map((site) => load({ ...rough, site })));
      return store(
        this.#slots[k],
        add(mul(1 - SPREAD, load(rough)), mul(SPREAD / sites.length, around)),
      );
    });
  }
}
