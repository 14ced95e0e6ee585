/** The operator of Vreman's subgrid model. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { check, optional, options } from "../../core/base/check.ts";
import { uniform } from "../../core/kernel/expression.ts";
import { eddyViscosityComponent } from "../../core/solver/component.ts";
import { VREMAN_CONSTANT, vremanViscosity } from "../../core/physics/turbulence/vreman.ts";
import type { Step } from "../stream/step.ts";
import { attach } from "./attach.ts";
import { constantSchema } from "./subgrid_constant.ts";

const schema = options({ constant: optional(constantSchema, VREMAN_CONSTANT) });

/**
 * Vreman's (2004) eddy viscosity, which vanishes in laminar shear and at walls:
 *
 *     ν_t = 2.5 (constant · spacing)² · √(B / (∇u : ∇u)),
 *
 * where B is the sum of the squared 2 × 2 minors of ∇u. `constant`, by default 0.18, is the
 * equivalent Smagorinsky constant; Vreman's own is 2.5 times its square.
 *
 * @example
 * ```ts
 * import { vreman } from "eddyline";
 * const subgrid = vreman({ constant: 0.1 });
 * ```
 */
export function vreman(
  settings: { readonly constant?: number } = {},
): MonoTypeOperatorFunction<Step> {
  const constant = uniform(check("vreman", schema, settings).constant);
  return attach({
    name: "vreman",
    quantities: ["eddyViscosity"],
    bind: () => eddyViscosityComponent((cell) => vremanViscosity(cell.velocityGradient, constant)),
  });
}
