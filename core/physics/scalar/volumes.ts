/**
 * The state of the finite volumes on one level.
 *
 * A lattice's flow has a small divergence. Fluxes of a scalar alone would then make new extremes, and
 * an advective form would lose some of it. So each volume also keeps the mass that the same fluxes
 * bring, and its scalars are amounts per that mass: both bounded and conserved. A diffusion of the
 * mass, which carries the scalars with it, keeps it close to 1.
 */
import { add, div, type Expr, max, min, mul, square, sub } from "../../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  flip,
  type Index,
  indexUniform,
  indexValue,
  load,
  type Store,
  store,
  WIDE,
} from "../../kernel/memory.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import type { CellView, NamedValue } from "../../solver/state_registry.ts";
import { Carrier } from "./carrier.ts";
import type { Mixture } from "./species.ts";

/** The diffusivity of the volumes' mass, in lattice units. An explicit step is stable up to 1/6. */
export const MASS_DIFFUSIVITY = 0.1;

/** A volume's mass is cut off this far from 1. Only a wall that blows or sucks drives it so far. */
const MOST_EXCESS = 0.5;

/** The largest diffusivity in lattice units with which a cell in a corner of fixed values makes no new extreme. */
export function mostDiffusivity(dimensions: number): number {
  return 1 / (3 * dimensions);
}

/** Van Albada's slope from two neighbouring differences, and zero at an extreme. */
export function limitedSlope(a: Expr, b: Expr): Expr {
  return mul(div(max(mul(a, b), 0), add(square(a), add(square(b), 1e-36))), add(a, b));
}

/** One of a level's two times: the one that a step starts from, or the one that it gives. */
export type Time = "old" | "new";

/** The mass and the scalars of each finite volume of a level, at two times. */
export class Volumes {
  readonly carrier: Carrier;
  readonly #parity = indexUniform(0);
  /** Pairs of components for the two times: first of the mass less 1, and then of each species. */
  readonly #buffer: Buffer;
  /** What rounding has cut off each species so far (Kahan 1965). Without it, f32 loses slow diffusion. */
  readonly #remainders: Buffer;

  constructor(readonly state: LevelState, readonly mixture: Mixture, scope: Scope) {
    const { species } = mixture;
    const { level } = state;
    this.carrier = new Carrier(state, mixture, scope, mostDiffusivity(level.frame.dimensions));

    const names = species.map(({ name }) => name);
    // Between steps only the new time counts, since the next step overwrites the old one.
    const namedValues = (): NamedValue[] =>
      ["mass deviation", ...names].map((name, k) => (
        { name, component: indexValue(this.#slot(k, 0, "new").component) }
      ));
    this.#buffer = scope.allocate("real", 2 * (1 + species.length), level.padded(2).sites);
    scope.registry.field("volumes", this.#buffer, namedValues, level, {
      layers: 2,
      view: this.#amountsView(),
    });
    this.#remainders = scope.state("remainders", names, level, { layers: 2, ifMissing: "seed" });

    const initial = state.tabulate(
      (position) => mixture.initial(position).map((value, k) => value - species[k].offset),
      species.length,
      2,
    );
    initial.forEach((values, k) => scope.backend.write(this.#buffer, 2 * (k + 1), 0, values));
  }

  /** Starts a step: the new time becomes the old one. */
  turn(): void {
    this.#parity.value ^= 1;
  }

  /** The slot of each species at a site. */
  slots(site: Index, time: Time): Address[] {
    return this.mixture.species.map((_, k) => this.#slot(k + 1, site, time));
  }

  /** The value of each species at a site, less its offset. */
  values(site: Index, time: Time): Expr[] {
    return this.slots(site, time).map(load);
  }

  /** A volume's mass less 1. */
  excess(site: Index, time: Time): Expr {
    return load(this.#slot(0, site, time));
  }

  /** The stores that make the new time from the time `from` and some inflow. Each gain is what flows in beyond the volume's own value. */
  gain(site: Index, from: Time, mass: Expr, gains: readonly Expr[]): Store[] {
    const excess = add(this.excess(site, from), mass);
    const share = div(1, add(1, excess));
    const slots = this.slots(site, "new");
    return [
      store(this.#slot(0, site, "new"), max(min(excess, MOST_EXCESS), -MOST_EXCESS)),
      ...this.values(site, from).flatMap((value, component) => {
        const remainder = { buffer: this.#remainders, component, site };
        const change = add(mul(share, gains[component]), load(remainder));
        const sum = add(value, change);
        return [store(slots[component], sum), store(remainder, sub(change, sub(sum, value)))];
      }),
    ];
  }

  /** Adds some mass, and amounts of the species, to the new time. */
  receive(site: Index, mass: Expr, amounts: readonly Expr[]): Store[] {
    return this.gain(
      site,
      "new",
      mass,
      this.values(site, "new").map((value, k) => sub(amounts[k], mul(mass, value))),
    );
  }

  /** A regrid conserves the mass, and each species' value times the mass. */
  #amountsView(): CellView {
    return {
      read: (at) => {
        const excess = this.excess(at(WIDE), "new");
        return [excess, ...this.values(at(WIDE), "new").map((value) => mul(value, add(1, excess)))];
      },
      write: (at, [excess, ...amounts]) => [
        store(this.#slot(0, at(WIDE), "new"), excess),
        ...this.slots(at(WIDE), "new").map((slot, k) =>
          store(slot, div(amounts[k], add(1, excess)))
        ),
      ],
    };
  }

  #slot(number: number, site: Index, time: Time): Address {
    return {
      buffer: this.#buffer,
      component: flip(2 * number + Number(time === "old"), this.#parity),
      site,
    };
  }
}
