import { check, nonNegative, optional, options, positive, rule } from "../../base/check.ts";
import { Collision } from "../../solver/collision.ts";
import { isVector, type Vector } from "../../geometry/vector.ts";
import { add, div, dot, type Expr, mul, sqrt, uniform } from "../../kernel/expression.ts";
import { load } from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import { derivative } from "../../lattice/differences.ts";
import type { Component } from "../../solver/component.ts";
import { joinWideLevels } from "../wide/join.ts";
import { CONSTRAINTS } from "./equilibrium.ts";
import { gasFailure } from "./failure.ts";
import { GasLevel } from "./gas_level.ts";
import { GasGhosts } from "./ghosts.ts";
import { shiftedBoundaries } from "./shifted_ghosts.ts";
import { ShiftedLevel } from "./shifted_level.ts";

/** The forms of {@linkcode compressible}. */
export interface CompressibleOptions {
  /** RT of the gas's typical temperature, in lattice units. A lower one holds faster gas, and less cold gas. Default: 0.7, and 0.35 on D2Q13. */
  readonly latticeTemperature?: number;
  /** Default: 1. */
  readonly prandtl?: number;
  /** The shock sensor's factor on the relaxation time within a shock, or false for no sensor. Default: 1.5. */
  readonly sensor?: number | false;
  /** The moments that the equilibrium has exactly. 13 make the viscous and heat fluxes exact, in a narrower range. Default: 8. */
  readonly constraints?: 4 | 8 | 9 | 10 | 11 | 13;
  /** Adds whole cells per step to the velocities: as suits each cell's speed, or as given. It needs a uniform grid and walls without friction. */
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

const GAS_QUANTITIES: Component = {
  name: "idealGas",
  onlyWatches: true,
  quantities: [
    "temperature",
    "mach",
    "totalEnergy",
    "densityGradient",
    "shockSensor",
    "newtonSteps",
    "shift",
  ],
  bind(level) {
    const state = level as GasLevel;
    const { units, sensor, multipliers, setup: { fluid: { gas }, lattice } } = state;
    const { gamma, gasConstant } = gas!;
    const gradient = ({ neighbor }: Cell): Expr[] =>
      lattice.axes.map((axis) =>
        derivative(
          (offset) => ({ ...neighbor(offset), velocity: [neighbor(offset).density] }),
          axis,
          ([density]) => density,
        )
      );
    return {
      quantities: {
        temperature: (
          { temperature },
        ) => [mul(uniform(units.speed ** 2 / gasConstant), temperature)],
        mach: (
          { velocity, temperature },
        ) => [sqrt(div(dot(velocity, velocity), mul(gamma, temperature)))],
        totalEnergy: (
          { pressure, momentum, velocity },
        ) => [
          mul(
            uniform(units.pressure),
            add(mul(1 / (gamma - 1), pressure), mul(0.5, dot(momentum, velocity))),
          ),
        ],
        densityGradient: (cell) =>
          gradient(cell).map((slope) => mul(uniform(units.density / units.length), slope)),
        shockSensor: ({ site }) => [load({ buffer: sensor, component: 0, site })],
        newtonSteps: ({ site }) => [load({ buffer: multipliers, component: 0, site })],
        shift: ({ site }) => state.shiftAt(site),
      },
    };
  },
};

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
  const isShifted = shifts !== false;
  return new Collision("compressible", {
    ...model,
    shifts: typeof shifts === "function" ? "a function" : shifts,
  }, {
    lattices: ["D2Q21", "D2Q13", "D2Q37"],
    equilibriumOrder: Infinity,
    collide(): never {
      throw new Error("A gas's levels collide by themselves.");
    },
    gas: {
      isShifted,
      component: GAS_QUANTITIES,
      temperatureOn: ({ name }) => model.latticeTemperature ?? (name === "D2Q13" ? 0.35 : 0.7),
      levelOf: (setup, level, backend) =>
        new (isShifted ? ShiftedLevel : GasLevel)(setup, level, backend, model),
      join: (levels) =>
        isShifted
          ? { boundaries: [shiftedBoundaries(levels[0] as ShiftedLevel)], exchanges: [] }
          : joinWideLevels(levels, (links) => new GasGhosts(links, links.state as GasLevel)),
      failure: gasFailure,
    },
  });
}
