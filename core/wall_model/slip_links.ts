/** The links of a wall layer's cells, as a partial-slip wall sees them. */
import { wallShare } from "../boundary/link_sorter.ts";
import { scalarProduct, type Vector } from "../geometry/vector.ts";
import { add, dot, type Expr, less, mul, select, sub } from "../kernel/expression.ts";
import { type Address, load, type Store, store } from "../kernel/memory.ts";
import { invert } from "../lattice/hermite.ts";
import { CS2, type Lattice, opposite } from "../lattice/lattice.ts";
import type { WallCell } from "./wall_cells.ts";
import type { WallLayer } from "./wall_layer.ts";

/** What a wall's velocity of 1 along a link takes from the population that comes back. */
function yieldOf({ weights }: Lattice, direction: number): number {
  return 2 * weights[direction] / CS2;
}

function areaOf(lattice: Lattice, { fractions, normal }: WallCell): number {
  return fractions.reduce(
    (area: number, _, i) =>
      area + yieldOf(lattice, i) * Math.abs(scalarProduct(lattice.velocities[i], normal)),
    0,
  );
}

/**
 * The mean direction of a cell's links along the wall, and the matrix from a force along the wall to
 * the slip that removes it and moves no mass. `slack` bounds the slip where the links barely allow one.
 */
function responseOf(lattice: Lattice, { fractions, normal }: WallCell, slack: number): number[] {
  const { axes, velocities } = lattice;
  const sum = (value: (along: Vector) => number): number =>
    fractions.reduce((total: number, _, i) => {
      const across = scalarProduct(velocities[i], normal);
      return total +
        yieldOf(lattice, i) * value(axes.map((a) => velocities[i][a] - across * normal[a]));
    }, 0);
  const mean = axes.map((a) => sum((c) => c[a]) / sum(() => 1));
  const inverse = invert(
    axes.map((a) =>
      axes.map((b) =>
        sum((c) => (c[a] - mean[a]) * (c[b] - mean[b])) + normal[a] * normal[b] +
        slack * Number(a === b)
      )
    ),
  );
  return [...mean, ...inverse.flat()];
}

/** Each list has an entry per moving direction, which is zero where the link meets no wall. */
export class SlipLinks {
  /** The wall's area in a cell, and in all. */
  readonly area: Expr;
  readonly totalArea: number;
  /** What left along each link, and what has come back from the wall's plain rule. */
  readonly sent: readonly Expr[];
  readonly returned: readonly Expr[];
  readonly #present: readonly Expr[];
  readonly #shares: readonly Expr[];
  readonly #mean: readonly Expr[];
  readonly #inverse: readonly Expr[];
  readonly #slots: readonly Address[];

  constructor(readonly layer: WallLayer, slack: number) {
    const { columns, own, state: { populations, setup: { lattice } }, boundaries: { thin } } =
      layer;
    const moving = [...new Array(lattice.rest).keys()];
    const values = columns.values((item) => [
      areaOf(lattice, item),
      Number(thin.copyOf(item.cell) !== undefined),
      ...moving.map((i) => Number(i in item.fractions)),
      ...moving.map((i) => i in item.fractions ? wallShare(item.fractions[i]!) : 0),
      ...responseOf(lattice, item, slack),
    ]);
    const [area, hasCopy] = values.splice(0, 2);
    this.area = area;
    this.totalArea = columns.items.reduce((sum, item) => sum + areaOf(lattice, item), 0);
    this.#present = values.splice(0, lattice.rest);
    this.#shares = values.splice(0, lattice.rest);
    this.#mean = values.splice(0, lattice.dimensions);
    this.#inverse = values;

    const leaving = populations.afterCollision(own), arriving = populations.beforeCollision(own);
    const copy = columns.site("copy", ({ cell }) => thin.copyOf(cell) ?? 0);
    this.#slots = moving.map((i) => arriving[opposite(i)]);
    this.returned = this.#slots.map(load);
    this.sent = moving.map((i) =>
      hasCopy === 0
        ? load(leaving[i])
        : select(less(0, hasCopy), load(thin.sent(copy, i)), load(leaving[i]))
    );
  }

  /** Σ value over the links. */
  sum(values: readonly Expr[]): Expr {
    return dot(this.#present, values);
  }

  /** Σ c · value. */
  momentum(values: readonly Expr[]): Expr[] {
    const { axes, velocities } = this.layer.state.setup.lattice;
    return axes.map((axis) =>
      add(...this.#present.map((is, i) => mul(velocities[i][axis], mul(is, values[i]))))
    );
  }

  /** What the wall's interpolated rule adds to each population if the wall moves. */
  gainsOfMotion(velocity: readonly Expr[]): Expr[] {
    const { lattice } = this.layer.state.setup;
    return this.#shares.map((share, i) =>
      mul(-yieldOf(lattice, i), share, dot(velocity, lattice.velocities[i]))
    );
  }

  /** The gains that turn the shear in some exchanged populations into a stress, and move no mass. */
  gainsOfSlip(exchanged: readonly Expr[], stress: readonly Expr[]): Expr[] {
    const { lattice } = this.layer.state.setup, { dimensions, axes, velocities } = lattice;
    const mass = this.sum(exchanged);
    const excess = this.layer.alongWall(
      this.momentum(exchanged).map((force, a) =>
        sub(force, add(mul(this.#mean[a], mass), mul(this.area, stress[a])))
      ),
    );
    const slip = axes.map((a) =>
      dot(this.#inverse.slice(a * dimensions, (a + 1) * dimensions), excess)
    );
    return this.#present.map((is, i) =>
      mul(yieldOf(lattice, i), is, sub(dot(slip, this.#mean), dot(slip, velocities[i])))
    );
  }

  /** Adds gains to what has come back. */
  stores(gains: readonly Expr[]): Store[] {
    return this.#slots.flatMap((slot, i) =>
      gains[i] === 0 ? [] : [store(slot, add(load(slot), gains[i]))]
    );
  }
}
