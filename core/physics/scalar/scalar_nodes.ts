/**
 * A scalar's conditions at the sites that lie on faces. They correct the populations that the
 * mirror rule has reflected, which then have no flux across the face.
 */
import { FACE_NAMES } from "../../grid/faces.ts";
import type { Task } from "../../kernel/backend.ts";
import {
  add,
  div,
  dot,
  type Expr,
  less,
  mul,
  select,
  sub,
  uniform,
} from "../../kernel/expression.ts";
import { type Address, type Index, load, type Store, store, WIDE } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Lattice } from "../../lattice/lattice.ts";
import { ItemList } from "../../solver/item_list.ts";
import { sitesFrom } from "../../solver/populations.ts";
import type { Scope } from "../../solver/scope.ts";
import { conditionOn } from "../../solver/setup.ts";
import { outwardComponents } from "../boundary/node_rules.ts";
import { MASS_WAVE_SPEED } from "./advecting_flow.ts";
import type { PopulationLevel } from "./population_links.ts";
import { fluxTimeOf } from "./scalar_collision.ts";

/** What a kernel knows of one site on a face. */
interface Site {
  readonly lattice: Lattice;
  /** Each direction's component out of the domain. */
  readonly outward: readonly number[];
  readonly slots: readonly Address[];
  /** The slots of the mass that holds the scalar, if there is one. */
  readonly massSlots: readonly Address[] | undefined;
  readonly number: Index;
  readonly isFixed: boolean;
  /** The flow's speed into the domain. */
  readonly speed: Expr;
  /** The share of its excess mass that the site loses. */
  readonly relief: Expr;
  /** The diffusive flux over the populations' first moment, less what the flow carries. */
  readonly fluxFactor: Expr;
  readonly value: Expr;
  readonly flux: Expr;
}

/** The stores that share a gain among the populations that point into the domain. `gainOf` gives all of it, as a direction sees it. */
function entering(
  { lattice, outward }: Site,
  slots: readonly Address[],
  gainOf: (direction: number) => Expr,
): Store[] {
  const weights = lattice.weights.map((weight, i) => outward[i] < 0 ? weight : 0);
  const total = weights.reduce((a, b) => a + b);
  return slots.map((slot, i) => store(slot, add(load(slot), mul(weights[i] / total, gainOf(i)))))
    .filter((_, i) => outward[i] < 0);
}

/** Gives the mass the flow's flux across the face, and the scalar its value or its flux. */
function impose(site: Site): Kernel {
  const { slots, massSlots, isFixed, speed, relief, fluxFactor, value, flux } = site;
  const amount = add(...slots.map(load));
  const diffused = div(flux, fluxFactor);
  const gainOf = (held: Expr, free: Expr): Expr =>
    isFixed ? held : select(less(0, speed), held, free);
  if (!massSlots) {
    const free = div(add(mul(speed, amount), diffused), sub(1, speed));
    return { stores: entering(site, slots, () => gainOf(sub(value, amount), free)) };
  }

  const mass = add(...massSlots.map(load));
  // The excess is what the site would have with the flow's flux alone.
  const massGain = sub(speed, mul(relief, sub(add(mass, speed), 1)));
  const held = sub(mul(value, add(mass, massGain)), amount);
  // Fluid that leaves has the value of its own population, as at the link of an outlet.
  const free = (i: number): Expr =>
    add(mul(massGain, div(load(slots[i]), load(massSlots[i]))), diffused);
  return {
    stores: [
      ...entering(site, massSlots, () => massGain),
      ...entering(site, slots, (i) => gainOf(held, free(i))),
    ],
  };
}

/** What enters at a site in a step, counted from `shift` below the scalar's offset. */
function gainAt({ slots, massSlots, speed, fluxFactor, outward }: Site, shift: Expr): Expr {
  const amounts = slots.map(load);
  const masses = massSlots?.map(load);
  const value = masses ? div(add(...amounts), add(...masses)) : add(...amounts);
  const massMoment = masses ? mul(-1, dot(masses, outward)) : speed;
  // The mass's flux is its moment before the collision, and the flow's own after it.
  const massFlux = mul(0.5, add(massMoment, speed));
  const diffused = mul(-1, fluxFactor, add(dot(amounts, outward), mul(massMoment, value)));
  return add(mul(massFlux, add(value, shift)), diffused);
}

/**
 * Returns a function that makes two lists of tasks: `rules` impose the conditions, and `measure`
 * stores what has entered at each site.
 */
export function nodeTasks(
  { own, carrier, advecting, boundary: { links, gains, state, mixture } }: PopulationLevel,
): (scope: Scope) => { rules: Task[]; measure: Task[] } {
  const { level, populations, setup: { lattice } } = own;
  // At an edge of the domain, a fixed value has the last word.
  const groups = [false, true].flatMap((isFixed) =>
    FACE_NAMES.map((_, face) => ({ face, isFixed, ruled: new ItemList(), all: new ItemList() }))
  );
  links.forEach(({ wall, cell, nodeFace, isOpen, rules: [{ isFixed, value, flux }] }, number) => {
    if (nodeFace === undefined) return;
    const { ruled, all } = groups[nodeFace + Number(isFixed) * FACE_NAMES.length];
    const inward = Number(isOpen) * (nodeFace % 2 ? -1 : 1);
    const relief = conditionOn(state.setup, wall)?.kind === "outlet" ? MASS_WAVE_SPEED : 0;
    // A site that another level refills is measured, but gets no rule.
    for (const list of level.isRefilled(cell) ? [all] : [ruled, all]) {
      const sites = [number, level.siteAt(cell, WIDE), ...populations.sitesOf(cell)];
      list.add(sites, [value, flux, inward, relief]);
    }
  });

  const [{ offset, datum = offset }] = mixture.species;
  const shift = offset === datum ? 0 : uniform(offset - datum);
  return (scope) => {
    const tasksOf = (kind: "ruled" | "all", build: (site: Site) => Kernel): Task[] =>
      groups.flatMap(({ face, isFixed, [kind]: list }) =>
        list.tasks(own.scope, ({ indices: [number, site, ...sites], reals }) => {
          const [value, flux, inward, relief] = reals;
          const at = sitesFrom(lattice, sites);
          return build({
            lattice,
            outward: outwardComponents(lattice, face),
            slots: populations.beforeCollision(at),
            massSlots: carrier?.beforeCollision(at),
            number,
            isFixed,
            speed: mul(inward, advecting.momentum(site, face >> 1)),
            relief,
            fluxFactor: sub(1, div(0.5, fluxTimeOf(lattice, advecting.diffusivities(site)[0]))),
            value,
            flux,
          });
        }, scope)
      );
    return {
      rules: tasksOf("ruled", impose),
      measure: tasksOf("all", (site) => ({
        stores: [store({ buffer: gains, component: 0, site: site.number }, gainAt(site, shift))],
      })),
    };
  };
}
