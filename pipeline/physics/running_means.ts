/** The operator that averages the flow in time. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { check, nonNegative, optional, options } from "../../core/base/check.ts";
import { RUNNING_MEANS } from "../../core/physics/turbulence/running_means.ts";
import type { Step } from "../stream/step.ts";
import { attach } from "./attach.ts";

/**
 * Averages every cell over every step from the time `from` on, on the device. From then on
 * `"meanVelocity"`, `"meanPressure"` and `"reynoldsStress"` are quantities like any other.
 * The Reynolds stress is the velocity's covariance, ⟨uᵢ uⱼ⟩ − ⟨uᵢ⟩⟨uⱼ⟩.
 *
 * @example
 * ```ts
 * import { pipe } from "rxjs";
 * import { runningMeans, writeHdf5 } from "eddyline";
 * const averaged = pipe(
 *   runningMeans({ from: 10 }),
 *   writeHdf5("out/means", { quantities: ["meanVelocity", "reynoldsStress"] }),
 * );
 * ```
 */
export function runningMeans(
  settings: { readonly from?: number } = {},
): MonoTypeOperatorFunction<Step> {
  const { from } = check("runningMeans", options({ from: optional(nonNegative, 0) }), settings);
  return attach(RUNNING_MEANS, { from, isAverage: true });
}
