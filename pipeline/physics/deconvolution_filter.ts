/** The operator of large-eddy simulation by explicit filtering. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { check, number, optional, options } from "../../core/base/check.ts";
import { filterComponent } from "../../core/physics/turbulence/deconvolution_filter.ts";
import type { Step } from "../stream/step.ts";
import { attach } from "./attach.ts";

const schema = options({
  points: optional(number("3, 5, 7 or 9", (points) => [3, 5, 7, 9].includes(points)), 7),
  strength: optional(
    number(
      "a number from 0 to 2/3, above which a 3D filter amplifies",
      (sigma) => sigma >= 0 && sigma <= 2 / 3,
    ),
    0.005,
  ),
});

/**
 * Filters the populations after each step (Malaspinas and Sagaut 2011). A wave of wavenumber k along
 * an axis is multiplied by 1 − strength · sin^(points − 1)(k · spacing / 2), so more points spare more
 * of the resolved flow. It acts per step: a lower Mach number damps more in the same time.
 *
 * @example
 * ```ts
 * import { deconvolutionFilter } from "eddyline";
 * const filter = deconvolutionFilter({ points: 9, strength: 0.005 });
 * ```
 */
export function deconvolutionFilter(
  settings: { readonly points?: 3 | 5 | 7 | 9; readonly strength?: number } = {},
): MonoTypeOperatorFunction<Step> {
  const { points, strength } = check("deconvolutionFilter", schema, settings);
  return attach(filterComponent((points - 1) / 2, strength));
}
