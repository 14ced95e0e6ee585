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
    for (let side = 0; side < 2 * frame.dimensions; side++) {
      const axis = side >> 1;
      const sign = side % 2 ? 1 : -1;
      if (axis === up || neighbors[own][side] !== own) continue;

      // The neighbour may be a step up or down the staircase. Its normal must be similar, since
      // the flow differs across an edge and on the other side of a plate.
      const numberAt = (rise: number): number | undefined => {
        const offset = perAxis((a) => a === up ? rise : sign * Number(a === axis));
        return numbers.get(level.site(frame.step(cell, offset)));
      };
      const other = [Math.round(-sign * normal[axis] / normal[up]), 0, 1, -1].map(numberAt)
        .find((other) => other !== undefined && scalarProduct(normal, cells[other].normal) > 0.7);
      if (other === undefined) continue;

      const back = [side ^ 1, 2 * up, 2 * up + 1].find((slot) => neighbors[other][slot] === other);
      if (back === undefined) continue;
      neighbors[own][side] = other;
      neighbors[other][back] = own;
    }
  });
  return neighbors;
}

/**
 * The velocity and density along a wall, averaged in time and over neighbouring cells. Each step
 * takes two kernels: one stores `present()`, and the next `smoothed()`.
 */
export class WallAverage {
  /** The averages of the velocity's components and of the density deviation. */
  readonly means: readonly Expr[];
  readonly #slots: readonly Address[];
  /** The averages in time alone, which the neighbours read. */
  readonly #unsmoothed: readonly Address[];

  /** `share` is the weight of the present step in the average over time. */
  constructor(readonly layer: WallLayer, readonly share: Uniform) {
    const { dimensions } = layer.state.setup.lattice;
    const names = [...vectorNames("velocity", dimensions), "density deviation"];
    this.#slots = layer.columns.slots("smoothed flow", names, { ifMissing: "seed" });
    this.#unsmoothed = layer.columns.scratchSlots("rough flow", names.length);
    this.means = this.#slots.map(load);
  }

  /** The stores that blend this step's values into the averages over time. */
  present(values: readonly Expr[]): Store[] {
    return values.map((now, k) => {
      const earlier = load(this.#slots[k]);
      return store(this.#unsmoothed[k], add(earlier, mul(this.share, sub(now, earlier))));
    });
  }

  /** The stores that blend each cell's averages with those of its neighbours. */
  smoothed(): Store[] {
    const { columns, state: { level } } = this.layer;
    const neighbors = neighborsAlongWall(level, columns.items);
    const sites = neighbors[0].map((_, side) =>
      columns.site(`neighbor ${side}`, (_, number) => neighbors[number][side])
    );
    return this.#unsmoothed.map((unsmoothed, k) => {
      const around = add(...sites.map((site) => load({ ...unsmoothed, site })));
      return store(
        this.#slots[k],
        add(mul(1 - SPREAD, load(unsmoothed)), mul(SPREAD / sites.length, around)),
      );
    });
  }
}
