/** An ideal gas as the fluid of a case. */
import { check, nonNegative, number, optional, options, positive } from "../../base/check.ts";
import type { Fluid } from "../../lattice/units.ts";

/** An ideal gas in SI units. The defaults are those of air, but for the density. */
export interface GasOptions {
  /** The ratio of the specific heats. Default: 1.4. */
  readonly gamma?: number;
  /** The specific gas constant R, in J/(kg K). Default: 287.05. */
  readonly gasConstant?: number;
  /**
   * The kinematic viscosity in m²/s, which is the same in every state. It may be 0. Default:
   * 1.5e-5.
   */
  readonly viscosity?: number;
  /** A typical temperature in kelvin, which sets the time step. Default: 293.15. */
  readonly temperature?: number;
  /** The density in kg/m³ wherever `initial` gives neither a density nor a pressure. Default: 1. */
  readonly density?: number;
}

/** A gas, for a case's `fluid`. */
export class IdealGas {
  /** @internal */
  constructor(
    /** @internal */
    readonly fluid: Fluid,
  ) {}

  /** The speed of sound √(γRT) in m/s, at the gas's typical temperature. */
  get soundSpeed(): number {
    return this.fluid.soundSpeed;
  }
}

const schema = options({
  gamma: optional(number("a ratio above 1 and up to 2", (x) => x > 1 && x <= 2), 1.4),
  gasConstant: optional(positive, 287.05),
  viscosity: optional(nonNegative, 1.5e-5),
  temperature: optional(positive, 293.15),
  density: optional(positive, 1),
});

/**
 * A gas that may flow faster than sound, in 2D. It collides by {@linkcode compressible}. Its pressures are absolute.
 *
 * @example
 * ```ts
 * import { idealGas } from "eddyline";
 * const helium = idealGas({ gamma: 5 / 3, gasConstant: 2077, density: 0.17 });
 * ```
 */
export function idealGas(settings: GasOptions = {}): IdealGas {
  const checked = check("idealGas", schema, settings);
  const { gamma, gasConstant, temperature, viscosity, density } = checked;
  const soundSpeed = Math.sqrt(gamma * gasConstant * temperature);
  return new IdealGas({ viscosity, density, soundSpeed, gas: { gamma, gasConstant, temperature } });
}
