/** What the flow carries into the cells at inlets, outlets and walls that blow, in either scheme. */
import type { Task } from "../../kernel/backend.ts";
import { add, dot, type Expr, less, mul, select, sub, uniform } from "../../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  load,
  slotsAt,
  store,
  storeAll,
  valuesAt,
  WIDE,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { getOrAdd } from "../../base/maps.ts";
import type { LoadTerm, LoadTerms } from "../../solver/boundaries.ts";
import { type Item, ItemList } from "../../solver/item_list.ts";
import type { Scope } from "../../solver/scope.ts";
import { conditionOn } from "../../solver/setup.ts";
import { type AdvectingFlow, MASS_WAVE_SPEED } from "./advecting_flow.ts";
import type { ScalarBoundary } from "./boundary_links.ts";

/** A cell's terms are padded to one of these counts, so that a few kernels serve all cells. */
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
 * The mass m that enters a cell through an opening is the flow's own. It
 * carries m φ_upwind: the patch's value if it enters, and the cell's own if it leaves.
 */
export class OpeningFlows {
  /** For each opening: a running sum of the flow's terms, the mass that has entered, 1 if it has the patch's values, and those values. */
  readonly #flows: Buffer;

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
    this.#flows = scope.upload("real", [zeros, zeros, zeros, ...values]);
  }

  /** What a share of the flow through the opening of some number brings, if fluid that leaves has some values. */
  delivery(number: Index, share: Expr, leaving: readonly Expr[]): Delivery {
    const [, whole, enters, ...entering] = valuesAt(this.#flows, number);
    const mass = mul(share, whole);
    const amounts = leaving.map((own, k) => mul(mass, select(less(0, enters), entering[k], own)));
    const recorded = this.boundary.mixture.species.map(({ offset, datum = offset }, k) =>
      add(amounts[k], mul(mass, offset === datum ? 0 : uniform(offset - datum)))
    );
    return { mass, amounts, recorded };
  }

  /** The tasks that find those flows. They must run after the flow's own boundary rules. */
  tasks(): Task[] {
    const { openings, outflows, state: { level, setup, boundaries } } = this.boundary;
    const list = new ItemList();
    openings.forEach(({ cell, wall, row }, number) => {
      const isOutlet = conditionOn(setup, wall)!.kind === "outlet";
      const inward = isOutlet ? boundaries.links.normal(row) : [0, 0, 0];
      list.add(
        [number, level.siteAt(cell, WIDE)],
        [Number(isOutlet), ...inward.slice(0, level.frame.dimensions)],
      );
    });
    return [
      ...outflows.flatMap((terms) => this.#summing(terms)),
      ...list.tasks(this.scope, (item) => this.#finish(item)),
    ];
  }

  /** The tasks that add some terms to the running sums of their openings. */
  #summing(terms: LoadTerms): Task[] {
    const { openings, state: { level } } = this.boundary;
    const byWall = new Map<string, Map<number, LoadTerm[]>>();
    const lists = new Map<number, ItemList>();
    openings.forEach(({ cell, wall }, number) => {
      const bySite = getOrAdd(
        byWall,
        wall,
        () => Map.groupBy(terms.on(wall), (term) => level.site(term.cell)),
      );
      const own = bySite.get(level.site(cell));
      if (!own) return;

      const width = WIDTHS.find((width) => width >= own.length) ?? own.length;
      const padded = Array.from({ length: width }, (_, k) => own[k] ?? { ...own[0], weight: 0 });
      getOrAdd(lists, width, () => new ItemList()).add(
        [number, ...padded.flatMap(({ site, direction }) => [site, direction])],
        padded.map(({ weight }) => weight),
      );
    });

    return [...lists.values()].flatMap((list) =>
      list.tasks(this.scope, ({ indices: [number, ...places], reals: weights }) => {
        const [sum] = slotsAt(this.#flows, number);
        const values = weights.map((_, k) => terms.valueAt(places[2 * k], places[2 * k + 1]));
        return { stores: [store(sum, sub(load(sum), dot(weights, values)))] };
      })
    );
  }

  #finish({ indices: [number, site], reals: [isOutlet, ...inward] }: Item): Kernel {
    const slots = slotsAt(this.#flows, number).slice(0, 3);
    const mass = sub(load(slots[0]), mul(MASS_WAVE_SPEED, isOutlet, this.massDeviation(site)));

    // A cell at an outlet may gain mass while the fluid leaves. That is no backflow, and brings no other value.
    const momentum = inward.map((_, axis) => this.advecting.momentum(site, axis));
    const enters = select(less(dot(momentum, inward), 0), 0, select(less(0, mass), 1, 0));
    return { stores: storeAll(slots, [0, mass, enters]) };
  }
}
