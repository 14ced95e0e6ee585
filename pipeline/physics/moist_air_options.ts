/** The options of `moistAir`, and their checks. */
import * as is from "../../core/base/check.ts";
import { optional, options, rounded } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Vector } from "../../core/base/vector.ts";
import type { AirState, BaseLayer } from "../../core/physics/scalar/base_state.ts";
import { Sounding } from "../input/sounding/sounding.ts";
import {
  type ScalarCondition,
  type Spread,
  spreadSchema,
  type ValueCheck,
  wallsSchema,
} from "./scalar_options.ts";

/** An atmosphere with one buoyancy frequency and one relative humidity. */
export interface Stratification {
  /** The temperature at the floor, in kelvin. Default: 288.15. */
  readonly temperature?: number;
  /** The Brunt–Väisälä frequency N, in 1/s. Default: 0.01. */
  readonly buoyancyFrequency?: number;
  /** The relative humidity at all heights, from 0 to 1. Default: 0.5. */
  readonly relativeHumidity?: number;
}

/** A number, or a function of the height: the last coordinate. */
export type ByHeight<T = number> = T | ((height: number) => T);

/** The air, and what acts on it. Up is the last axis. */
export interface MoistAirOptions {
  /**
   * `"twoEquation"`, the default, carries the potential temperature, vapour and liquid, and adjusts them
   * at each step. `"oneEquation"` carries two sums that condensation does not change, and costs less.
   */
  readonly model?: "twoEquation" | "oneEquation";
  /** `false` keeps all water as vapour. */
  readonly condensation?: boolean;
  /** The air at rest, from which buoyancy is counted. */
  readonly base?: Stratification | Sounding | ((height: number) => AirState);
  /** The pressure at the floor, in pascals. Default: the sounding's, or 101,325. */
  readonly surfacePressure?: number;
  /**
   * The pressure in pascals at which the potential temperature equals the temperature. Default:
   * 100,000.
   */
  readonly referencePressure?: number;
  /** Returns the air at a position at the start, as far as it differs from the base state. */
  readonly initial?: (position: Vector, base: BaseLayer) => AirState;
  /** The diffusivity of heat and water, in m²/s. Default: the viscosity over 0.71. */
  readonly diffusivity?: number;
  /** A subgrid model's viscosity over the diffusivity that it adds. Default: 1/3. */
  readonly turbulentPrandtl?: number;
  /** Fluxes from the floor, in K·m/s and in kg/kg · m/s. For its friction, use `wallModel`. */
  readonly surface?: { readonly heatFlux?: Spread; readonly vaporFlux?: Spread };
  /** Conditions by the names of faces and bodies, as for `scalar`. */
  readonly boundaries?: Readonly<
    Record<
      string,
      { readonly potentialTemperature?: ScalarCondition; readonly vapor?: ScalarCondition }
    >
  >;
  /** The Coriolis parameter in 1/s, in 3D. */
  readonly coriolis?: number;
  /** The [u, v] at which the large-scale pressure balances the Coriolis force. Default: none. */
  readonly geostrophicWind?: ByHeight<Vector>;
  /** A large-scale vertical velocity in m/s, negative downwards. It carries heat and water, not momentum. */
  readonly subsidence?: ByHeight;
  /** Large-scale changes of the potential temperature in K/s, and of the vapour in kg/kg per second. */
  readonly forcing?: { readonly heating?: ByHeight; readonly moistening?: ByHeight };
}

/**
 * Returns a check that refuses a magnitude past a limit, and asks whether the value is in the unit
 * `other`.
 */
export function atMost(limit: number, unit: string, other: string): ValueCheck {
  return (field, value) => {
    if (Math.abs(value) <= limit) return;
    throw new CaseError(
      `${field()} = ${value} is past ${limit} ${unit}. Is it in ${other}?\nUse ${unit}.`,
    );
  };
}

/** Guesses the unit of an air pressure that is too small to be in pascals. */
function likelyPressureUnit(value: number): [name: string, pascals: number] {
  if (value > 200) return ["hPa", 100];
  return value > 20 ? ["kPa", 1000] : ["bar", 1e5];
}

/** Refuses a pressure that no weather has. */
export function checkAirPressure(field: string, value: number): number {
  if (value >= 2e4 && value <= 1.2e5) return value;

  const [unit, factor] = likelyPressureUnit(value);
  throw new CaseError(
    `${field} = ${value} is not within 20,000 to 120,000 Pa.\n` +
      (value > 0 && value < 1200
        ? `Is it in ${unit}? Use pascals: ${rounded(value * factor, 7)}.`
        : "Use pascals."),
  );
}

/** Checks a `Stratification`, and fills in its defaults. */
export const stratificationSchema = options({
  temperature: optional(is.finite, 288.15),
  buoyancyFrequency: optional(
    is.number("a frequency from 0 to 0.1 per second", (x) => x >= 0 && x <= 0.1),
    0.01,
  ),
  relativeHumidity: optional(is.finite, 0.5),
});

export const moistAirSchema = options({
  model: optional(is.oneOf(["twoEquation", "oneEquation"])),
  condensation: optional(is.flag),
  base: optional(is.rule(
    "{ temperature, buoyancyFrequency, relativeHumidity }, a function of height, or await loadSounding(path)",
    (base) =>
      typeof base === "function" || base instanceof Sounding ||
      Object.getPrototypeOf(base ?? 0) === Object.prototype,
  )),
  surfacePressure: optional(is.finite),
  referencePressure: optional(is.finite),
  initial: optional(is.callback("(position, base) => ({ potentialTemperature, vapor })")),
  diffusivity: optional(is.nonNegative),
  turbulentPrandtl: optional(is.positive),
  surface: optional(
    options({ heatFlux: optional(spreadSchema), vaporFlux: optional(spreadSchema) }),
  ),
  boundaries: optional(wallsSchema),
  coriolis: optional(is.finite),
  geostrophicWind: optional(
    is.rule(
      "[u, v], or a function (height) => [u, v]",
      (x) => typeof x === "function" || Array.isArray(x),
    ),
  ),
  subsidence: optional(spreadSchema),
  forcing: optional(
    options({ heating: optional(spreadSchema), moistening: optional(spreadSchema) }),
  ),
});
