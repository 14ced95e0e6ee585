/** The operator that adds a temperature and its buoyancy. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import * as is from "../../core/base/check.ts";
import { check, optional, options, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Vector } from "../../core/base/vector.ts";
import { GRAVITY } from "../../core/physics/scalar/air.ts";
import { scalarComponent } from "../../core/physics/scalar/scalar.ts";
import type { Step } from "../stream/step.ts";
import { attachFor } from "./attach.ts";
import {
  SCALAR_ENTRIES,
  scalarModel,
  type ScalarOptions,
  type ValueCheck,
} from "./scalar_options.ts";

/** How heat moves, and how it drives the flow. A flux is in K·m/s: W/m² over density and heat capacity. */
export interface HeatOptions extends ScalarOptions {
  /** The share by which a kelvin lowers the density. Default: 0, so no buoyancy. */
  readonly expansion?: number;
  /** The acceleration of gravity in m/s². A number points down the last axis. Default: 9.81. */
  readonly gravity?: number | Vector;
  /**
   * The temperature at which the fluid has no buoyancy. Default: `initial` if that is a number,
   * else 0.
   */
  readonly referenceTemperature?: number;
}

const schema = options({
  ...SCALAR_ENTRIES,
  expansion: optional(is.finite, 0),
  gravity: optional(
    is.rule<number | Vector>(
      "a number of 0 or more, or a vector",
      (g) => [g].flat().every(Number.isFinite) && !(Number(g) < 0),
    ),
    GRAVITY,
  ),
  referenceTemperature: optional(is.finite),
});

/**
 * Returns a check that refuses a mix of Celsius and kelvin. Either scale serves, since only
 * differences count, but a value about 273 from the reference is taken to be in the other one.
 */
function sameScale(reference: number): ValueCheck {
  return (field, value) => {
    const [low, high] = [value, reference].sort((a, b) => a - b);
    const looksMixed = low < 120 && high > 230 && high - low > 173 && high - low < 373;
    if (!looksMixed) return;
    throw new CaseError(
      `${field()} = ${value} is far from heat.referenceTemperature = ${reference}. Is ${low} in Celsius, and ${high} in kelvin?\n` +
        `Give every temperature in kelvin, and the reference too: ${low} °C is ${
          is.rounded(low + 273.15, 6)
        } K.`,
    );
  };
}

/**
 * A temperature T that the flow carries, and that drives it by Boussinesq's buoyancy:
 *
 *     ∂T/∂t + u · ∇T = ∇ · (diffusivity ∇T) + source,
 *     acceleration = −expansion · (T − referenceTemperature) · gravity.
 *
 * It adds the quantity `"temperature"`, which starts at the reference unless it has an `initial`
 * value.
 *
 * @example
 * ```ts
 * import { heat } from "eddyline";
 * const warmFloor = heat({
 *   diffusivity: 2.1e-5,
 *   expansion: 1 / 293,
 *   referenceTemperature: 293,
 *   boundaries: { yMin: { value: 303 }, yMax: { value: 283 } },
 * });
 * ```
 */
export function heat(settings: HeatOptions): MonoTypeOperatorFunction<Step> {
  const { expansion, gravity, initial, referenceTemperature } = check("heat", schema, settings);
  const reference = referenceTemperature ?? (typeof initial === "number" ? initial : 0);
  const checksScale = referenceTemperature !== undefined || typeof initial !== "function" ||
    expansion !== 0;
  const model = scalarModel(
    "heat",
    "temperature",
    settings,
    reference,
    checksScale ? sameScale(reference) : undefined,
  );

  return attachFor("heat", ({ frame: { origin } }) => {
    const down = typeof gravity === "number" ? origin.map(() => 0).with(-1, -gravity) : gravity;
    if (down.length !== origin.length) {
      throw new CaseError(
        `heat.gravity = ${
          show(gravity)
        } is not a vector in ${origin.length}D.\nGive it ${origin.length} components.`,
      );
    }
    return scalarComponent({
      ...model,
      buoyancy: expansion ? down.map((g) => -expansion * g) : undefined,
    });
  });
}
