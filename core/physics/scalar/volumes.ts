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
  storeAll,
  WIDE,
} from "../../kernel/memory.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import type { CellView, NamedValue } from "../../solver/state_registry.ts";
import { AdvectingFlow } from "./advecting_flow.ts";
import type { Mixture } from "./species.ts";

/** The diffusivity of the volumes' mass, in lattice units. An explicit step is stable up to 1/6. */
export const MASS_DIFFUSIVITY = 0.1;

/** A volume's mass is cut off this far from 1. Only an inflow that has no way out drives it so far. */
export const MAX_MASS_DEVIATION = 0.5;

/** The largest diffusivity in lattice units with which a cell in a corner of fixed values makes no new extreme. */
export function maxDiffusivity(dimensions: number): number {
  return 1 / (3 * dimensions);
}

/** Van Albada's slope from two neighbouring differences: max(ab, 0) (a + b) / (a² + b²). */
export function limitedSlope(a: Expr, b: Expr): Expr {
  return mul(div(max(mul(a, b), 0), add(square(a), add(square(b), 1e-36))), add(a, b));
}

/**
 * One of a level's two time levels: the one that a step starts from, or the one that it computes.
 */
export type Time = "old" | "new";

/** The mass and the scalars of each finite volume of a level, at two times. */
export class Volumes {
  readonly advecting: AdvectingFlow;
  readonly #parity = indexUniform(0);
  /** Pairs of components for the two times: first the mass less 1, and then each species. */
  readonly #buffer: Buffer;
  /** What rounding has cut off each species so far (Kahan 1965). Without it, f32 loses slow diffusion. */
  readonly #remainders: Buffer;

  /** `isOpen` tells whether fluid passes through any of the case's patches. */
  constructor(
    readonly state: LevelState,
    readonly mixture: Mixture,
    isOpen: boolean,
    scope: Scope,
  ) {
    const { species } = mixture;
    const { level } = state;
    this.advecting = new AdvectingFlow(state, mixture, scope, {
      maxDiffusivity: maxDiffusivity(level.frame.dimensions),
      isOpen,
      needsSides: true,
    });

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
  massDeviation(site: Index, time: Time): Expr {
    return load(this.#slot(0, site, time));
  }

  /**
   * The stores that make the new time from the time `from` and an inflow of `mass`: φ ← φ + gain /
   * (the new mass). Each gain is the amount that flows in, less `mass` times φ.
   */
  gain(site: Index, from: Time, mass: Expr, gains: readonly Expr[]): Store[] {
    const deviation = add(this.massDeviation(site, from), mass);
    const share = div(1, add(1, deviation));
    const clamped = max(min(deviation, MAX_MASS_DEVIATION), -MAX_MASS_DEVIATION);
    const slots = this.slots(site, "new");
    return [
      store(this.#slot(0, site, "new"), clamped),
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
    const gains = this.values(site, "new").map((value, k) => sub(amounts[k], mul(mass, value)));
    return this.gain(site, "new", mass, gains);
  }

  /** A regrid conserves the mass, and each species' value times the mass. */
  #amountsView(): CellView {
    return {
      read: (at) => {
        const deviation = this.massDeviation(at(WIDE), "new");
        const amounts = this.values(at(WIDE), "new").map((value) => mul(value, add(1, deviation)));
        return [deviation, ...amounts];
      },
      write: (at, [deviation, ...amounts]) => [
        store(this.#slot(0, at(WIDE), "new"), deviation),
        ...storeAll(this.slots(at(WIDE), "new"), amounts.map((x) => div(x, add(1, deviation)))),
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
