import type { MonoTypeOperatorFunction } from "rxjs";
import { check, number, optional, options } from "../../core/check.ts";
import { uniform } from "../../core/kernel/expression.ts";
import { smagorinskyRelaxation } from "../../core/turbulence/smagorinsky.ts";
import type { Step } from "../step.ts";
import { attach } from "./attach.ts";

const schema = options({
  constant: optional(
    number("a number from 0 to 1; 0.1 to 0.2 is usual", (c) => c >= 0 && c <= 1),
    0.1,
  ),
});

/**
 * Smagorinsky's eddy viscosity, (constant · spacing)² · |S|, with each level's own spacing. It is
 * solved exactly from each cell's own stress, so it needs no neighbours.
 *
 * @example
 * ```ts
 * import { smagorinsky } from "eddyline";
 * const subgrid = smagorinsky({ constant: 0.14 });
 * ```
 */
export function smagorinsky(
  settings: { readonly constant?: number } = {},
): MonoTypeOperatorFunction<Step> {
  const constant = uniform(check("smagorinsky", schema, settings).constant);
  return attach({
    name: "smagorinsky",
    relaxationTime: (cell, tau) => smagorinskyRelaxation(cell, tau, constant),
  });
}
