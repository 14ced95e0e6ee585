/** The collision of an ideal gas: its options, and the component that it adds to a case. */
import { check, nonNegative, optional, options, positive, rule } from "../../base/check.ts";
import { isVector, type Vector } from "../../base/vector.ts";
import { Collision } from "../../solver/collision.ts";
import type { Component } from "../../solver/component.ts";
import { CONSTRAINTS } from "./equilibrium.ts";
import { gasFailure } from "./failure.ts";
import { GasLevel, type GasModel } from "./gas_level.ts";
import { GAS_QUANTITIES } from "./quantities.ts";

/** The options of {@linkcode compressible}. */
export interface CompressibleOptions {
  /**
   * RT at the gas's typical temperature, in lattice units. A lower value holds faster gas, but not
   * gas as cold. Default: 0.7, and 0.35 on D2Q13.
   */
  readonly latticeTemperature?: number;
  /** The Prandtl number. Default: 1. */
  readonly prandtl?: number;
  /** The shock sensor's factor on the relaxation time within a shock, or false for no sensor. Default: 1.5. */
  readonly sensor?: number | false;
  /** The moments that the equilibrium has exactly. 13 make the viscous and heat fluxes exact, in a narrower range. Default: 8. */
  readonly constraints?: 4 | 8 | 9 | 10 | 11 | 13;
  /**
   * Adds a whole number of cells per step to the lattice velocities: with `true` as suits each
   * cell's speed, or else as given. It needs a uniform grid and walls without friction.
   */
  readonly shifts?: boolean | Vector | ((position: Vector) => Vector);
  /** How far past half a cell per step a speed may go before its shift changes. Default: 0. */
  readonly hysteresis?: number;
}

const schema = options({
  latticeTemperature: optional(positive),
  prandtl: optional(positive, 1),
  sensor: optional(
    rule<number | false>(
      "false, or a factor from 1 to 2",
      (x) => x === false || (typeof x === "number" && x >= 1 && x <= 2),
    ),
    1.5,
  ),
  constraints: optional(
    rule<number>(
      `one of ${Object.keys(CONSTRAINTS).join(", ")}`,
      (x) => typeof x === "number" && x in CONSTRAINTS,
    ),
    8,
  ),
  shifts: optional(
    rule<NonNullable<CompressibleOptions["shifts"]>>(
      "true, two whole numbers, or (position) => those",
      (x) =>
        typeof x === "boolean" || typeof x === "function" ||
        (isVector(x, 2) && x.every(Number.isInteger)),
    ),
    false,
  ),
  hysteresis: optional(nonNegative, 0),
});

/** The component that a case with a gas brings along. */
function gasComponent(model: GasModel): Component {
  // Two sets of populations, and the multipliers. Shifts hold both sets twice more.
  const sets = model.shifts === false ? 3 : 7;
  return {
    name: "idealGas",
    features: () => model.shifts === false ? [] : ["shifts"],
    quantities: GAS_QUANTITIES,
    valuesPerSite: ({ velocities }) => (sets - 1) * velocities.length,
    explainDamage: gasFailure,
    bind: (state) => new GasLevel(state, model),
  };
}

/**
 * The collision of an {@linkcode idealGas}, and its default: two sets of populations, whose equilibrium each cell finds
 * by Newton's method (Coreixas and Latt 2020). It runs on D2Q21, D2Q13 and D2Q37.
 *
 * @example
 * ```ts
 * import { compressible } from "eddyline";
 * const collision = compressible({ shifts: true, prandtl: 0.71 });
 * ```
 */
export function compressible(settings: CompressibleOptions = {}): Collision {
  const model = check("compressible", schema, settings);
  const { shifts } = model;
  return new Collision("compressible", {
    ...model,
    shifts: typeof shifts === "function" ? "a function" : shifts,
  }, {
    lattices: ["D2Q21", "D2Q13", "D2Q37"],
    equilibriumOrder: Infinity,
    collide(): never {
      throw new Error("A gas's component replaces the collision's kernel.");
    },
    component: gasComponent(model),
    temperatureOn: ({ name }) => model.latticeTemperature ?? (name === "D2Q13" ? 0.35 : 0.7),
  });
}
