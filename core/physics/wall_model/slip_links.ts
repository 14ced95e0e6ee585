/** The links of a wall layer's cells, as a partial-slip wall sees them. */
import { scalarProduct, type Vector } from "../../base/vector.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, dot, type Expr, mul, sub } from "../../kernel/expression.ts";
import { type Address, type Buffer, load, type Store, store } from "../../kernel/memory.ts";
import { invert } from "../../lattice/hermite.ts";
import { CS2, type Lattice, opposite } from "../../lattice/lattice.ts";
import { ItemList } from "../../solver/item_list.ts";
import { wallShare } from "../boundary/bounce_back.ts";
import type { WallCell } from "./wall_cells.ts";
import type { WallLayer } from "./wall_layer.ts";

/**
 * 2 w / c_s²: what a wall's velocity of 1 along a link takes from the population that comes back.
 */
function wallMomentumFactor({ weights }: Lattice, direction: number): number {
  return 2 * weights[direction] / CS2;
}

/** The wall's area in a cell: Σ 2 w |c·n| / c_s² over its links. */
function areaOf(lattice: Lattice, { fractions, normal }: WallCell): number {
  return fractions.reduce(
    (area: number, _, i) =>
      area +
      wallMomentumFactor(lattice, i) * Math.abs(scalarProduct(lattice.velocities[i], normal)),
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
        wallMomentumFactor(lattice, i) *
          value(axes.map((a) => velocities[i][a] - across * normal[a]));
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

/**
 * The links from a layer's cells to their wall. Each list has an entry per moving direction, which
 * counts as zero where the link meets no wall.
 */
export class SlipLinks {
  /** The wall's area in a cell. */
  readonly area: Expr;

  /** The population that has left along each link. */
  readonly sent: readonly Expr[];
  /** The population that the wall's no-slip rule has sent back along each link. */
  readonly returned: readonly Expr[];
  /** 1 for each direction whose link ends on the wall, and else 0. */
  readonly #present: readonly Expr[];
  /** The share of the wall's velocity that each link's interpolated rule passes on. */
  readonly #shares: readonly Expr[];
  /** The mean direction and the flattened matrix of {@linkcode responseOf}. */
  readonly #mean: readonly Expr[];
  readonly #inverse: readonly Expr[];
  /** The slots that hold the returned populations. */
  readonly #slots: readonly Address[];
  readonly #gather: Task[] = [];
  readonly #scatter: Task[] = [];

  constructor(readonly layer: WallLayer, slack: number) {
    const { columns, own, state: { populations, setup: { lattice } } } = layer;
    const moving = [...new Array(lattice.rest).keys()];
    const values = columns.values((item) => [
      areaOf(lattice, item),
      ...moving.map((i) => Number(i in item.fractions)),
      ...moving.map((i) => i in item.fractions ? wallShare(item.fractions[i]!) : 0),
      ...responseOf(lattice, item, slack),
    ]);
    this.area = values.shift()!;
    this.#present = values.splice(0, lattice.rest);
    this.#shares = values.splice(0, lattice.rest);
    this.#mean = values.splice(0, lattice.dimensions);
    this.#inverse = values;

    const isDirect = layer.isFlat &&
      columns.items.every(({ cell }) => layer.state.boundaries.copies.numberOf(cell) < 0);
    const arriving = populations.beforeCollision(own);
    const sent = isDirect
      ? populations.afterCollision(own).slice(0, lattice.rest)
      : columns.scratchSlots("sent", lattice.rest);
    this.#slots = isDirect
      ? moving.map((i) => arriving[opposite(i)])
      : columns.scratchSlots("returned", lattice.rest);
    this.sent = sent.map(load);
    this.returned = this.#slots.map(load);
    if (!isDirect) this.#copyLinks(sent[0].buffer, this.#slots[0].buffer);
  }

  /** Scattered cells make short runs, so their links are copied to where vectors reach them, and back. */
  #copyLinks(sent: Buffer, returned: Buffer): void {
    const { columns: { scope, items }, state: { populations, boundaries: { copies } } } =
      this.layer;
    for (const hasCopy of [false, true]) {
      const list = new ItemList();
      items.forEach(({ cell, fractions }, number) => {
        const copy = copies.numberOf(cell);
        if (hasCopy !== (copy >= 0)) return;
        fractions.forEach((_, i) =>
          list.add([number, i, populations.linkSite(cell, i), Math.max(0, copy)])
        );
      });
      this.#gather.push(...list.tasks(scope, ({ indices: [site, component, link, copy] }) => ({
        stores: [
          store(
            { buffer: sent, component, site },
            hasCopy ? copies.sent(copy, component)[0] : load(populations.leaving(link, component)),
          ),
          store({ buffer: returned, component, site }, load(populations.arriving(link, component))),
        ],
      })));
      this.#scatter.push(...list.tasks(scope, ({ indices: [site, component, link] }) => ({
        stores: [
          store(populations.arriving(link, component), load({ buffer: returned, component, site })),
        ],
      })));
    }
  }

  /** Σ value over the links. */
  sum(values: readonly Expr[]): Expr {
    return dot(this.#present, values);
  }

  /** Σ c · value over the links. */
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
      mul(-wallMomentumFactor(lattice, i), share, dot(velocity, lattice.velocities[i]))
    );
  }

  /**
   * The gains that bring the tangential momentum of the exchanged populations to the wall shear
   * stress, and move no mass.
   */
  gainsOfSlip(exchanged: readonly Expr[], stress: readonly Expr[]): Expr[] {
    const { lattice } = this.layer.state.setup;
    const { dimensions, axes, velocities } = lattice;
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
      mul(wallMomentumFactor(lattice, i), is, sub(dot(slip, this.#mean), dot(slip, velocities[i])))
    );
  }

  /**
   * The tasks that add gains to the returned populations. The same kernel makes the stores in
   * `more`.
   */
  tasks(gains: readonly Expr[], more: readonly Store[] = []): Task[] {
    const stores = this.#slots.flatMap((slot, i) =>
      gains[i] === 0 ? [] : [store(slot, add(load(slot), gains[i]))]
    );
    return [
      ...this.#gather,
      this.layer.columns.task({ stores: [...stores, ...more] }),
      ...this.#scatter,
    ];
  }
}
