/** The operator of the shear-improved Smagorinsky model. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { turnoverTime } from "../../core/solver/time_scales.ts";
import { check, optional, options, positive } from "../../core/base/check.ts";
import { uniform } from "../../core/kernel/expression.ts";
import { shearImprovedComponent } from "../../core/physics/turbulence/shear_improved.ts";
import type { Step } from "../stream/step.ts";
import { attach } from "./attach.ts";
import { constantSchema } from "./subgrid_constant.ts";

const schema = options({
  constant: optional(constantSchema, 0.18),
  averagingTime: optional(positive),
});

/**
 * The shear-improved Smagorinsky model (Lévêque et al. 2007), which needs no damping at walls:
 *
 *     ν_t = (constant · spacing)² · max(|S| − |⟨S⟩|, 0).
 *
 * ⟨S⟩ is a moving average of the strain rate over `averagingTime` seconds: by default, the domain's
 * shortest side over the reference speed.
 *
 * @example
 * ```ts
 * import { shearImprovedSmagorinsky } from "eddyline";
 * const subgrid = shearImprovedSmagorinsky({ constant: 0.18, averagingTime: 2 });
 * ```
 */
export function shearImprovedSmagorinsky(
  settings: { readonly constant?: number; readonly averagingTime?: number } = {},
): MonoTypeOperatorFunction<Step> {
  const { constant, averagingTime } = check("shearImprovedSmagorinsky", schema, settings);
  return attach(
    shearImprovedComponent(uniform(constant), (setup) => averagingTime ?? turnoverTime(setup)),
  );
}
