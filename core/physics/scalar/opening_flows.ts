/** What the flow carries into the cells at inlets, outlets and walls that blow, in either scheme. */
import type { Task } from "../../kernel/backend.ts";
import { add, dot, type Expr, less, mul, select, sub, uniform } from "../../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  load,
  slotsAt,
  storeAll,
  valuesAt,
  WIDE,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { getOrAdd } from "../../base/maps.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import type { Scope } from "../../solver/scope.ts";
import { conditionOn } from "../../solver/setup.ts";
import { type AdvectingFlow, MASS_WAVE_SPEED } from "./advecting_flow.ts";
import type { Opening, ScalarBoundary } from "./boundary_links.ts";

/** A cell's links are padded to one of these counts, so that a few kernels serve all cells. */
const WIDTHS = [3, 5, 9, 26];

/** What some of an opening's flow brings into its cell in a step. */
export interface Delivery {
  readonly mass: Expr;
  /** Of each species, counted from its offset. */
  readonly amounts: readonly Expr[];
  /** Of each species, counted from its datum, as measurements show it. */
  readonly recorded: readonly Expr[];
}

/**
 * The mass m that enters a cell through an opening is what the flow's links bring back less what they
 * have sent. It carries m φ_upwind: the patch's value if it enters, and the cell's own if it leaves.
 */
export class OpeningFlows {
  /** For each opening: the mass that has entered, 1 if it has the patch's values, and those values. */
  readonly #flows: Buffer;
  /** The items by their count of links, which is negative where a thin part closes any of them. */
  readonly #lists = new Map<number, ItemList>();

  constructor(
    readonly boundary: ScalarBoundary,
    readonly advecting: AdvectingFlow,
    /** The mass that holds the scalars in a cell at the start of a step, less 1. */
    readonly massDeviation: (site: Index) => Expr,
    readonly scope: Scope,
  ) {
    const { openings, mixture } = boundary;
    const zeros = openings.map(() => 0);
    const values = mixture.species.map((_, k) => openings.map(({ rules }) => rules[k].value));
    this.#flows = scope.upload("real", [zeros, zeros, ...values]);
    openings.forEach((opening, number) => this.#add(opening, number));
  }

  /** What a share of the flow through the opening of some number brings, if fluid that leaves has some values. */
  delivery(number: Index, share: Expr, leaving: readonly Expr[]): Delivery {
    const [whole, enters, ...entering] = valuesAt(this.#flows, number);
    const mass = mul(share, whole);
    const amounts = leaving.map((own, k) => mul(mass, select(less(0, enters), entering[k], own)));
    const recorded = this.boundary.mixture.species.map(({ offset, datum = offset }, k) =>
      add(amounts[k], mul(mass, offset === datum ? 0 : uniform(offset - datum)))
    );
    return { mass, amounts, recorded };
  }

  /** The tasks that find those flows. They must run after the flow's own boundary rules. */
  tasks(): Task[] {
    return [...this.#lists].flatMap(([width, list]) =>
      list.tasks(this.scope, (item) => this.#kernel(item, Math.abs(width), width < 0))
    );
  }

  #add({ cell, wall, rows }: Opening, number: number): void {
    const { state: { level, setup, populations, boundaries } } = this.boundary;
    const isThin = rows.some(({ isThin }) => isThin);
    const isOutlet = conditionOn(setup, wall)!.kind === "outlet";
    const width = WIDTHS.find((width) => width >= rows.length)!;
    const padded = Array.from({ length: width }, (_, k) => rows[k] ?? rows[0]);
    const inward = isOutlet ? boundaries.links.normal(rows[0]) : [0, 0, 0];

    getOrAdd(this.#lists, isThin ? -width : width, () => new ItemList()).add([
      number,
      level.siteAt(cell, WIDE),
      isThin ? boundaries.copies.numberOf(cell) : 0,
      ...padded.flatMap(({ direction }) => [populations.linkSite(cell, direction), direction]),
    ], [
      Number(isOutlet),
      ...inward.slice(0, level.frame.dimensions),
      ...padded.map((_, k) => Number(k < rows.length)),
    ]);
  }

  #kernel({ indices, reals }: Item, width: number, isThin: boolean): Kernel {
    const { state: { populations, boundaries, setup: { lattice } } } = this.boundary;
    const [number, site, copy, ...links] = indices;
    const [isOutlet, ...columns] = reals;
    const inward = columns.splice(0, lattice.dimensions);
    const weights = columns.slice(0, width);

    const brought = add(...weights.map((weight, k) => {
      const [link, direction] = links.slice(2 * k);
      const sent = isThin
        ? boundaries.copies.sent(copy, direction)[0]
        : load(populations.leaving(link, direction));
      return mul(weight, sub(load(populations.arriving(link, direction)), sent));
    }));
    const mass = sub(brought, mul(MASS_WAVE_SPEED, isOutlet, this.massDeviation(site)));

    // A cell at an outlet may gain mass while the fluid leaves. That is no backflow, and brings no other value.
    const momentum = lattice.axes.map((axis) => this.advecting.momentum(site, axis));
    const leaves = less(dot(momentum, inward), 0);
    const enters = select(leaves, 0, select(less(0, mass), 1, 0));
    return { stores: storeAll(slotsAt(this.#flows, number).slice(0, 2), [mass, enters]) };
  }
}
