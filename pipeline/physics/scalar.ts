/** The operator that adds a passive scalar. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { check, options, show, text } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { QUANTITIES } from "../../core/measure/quantities.ts";
import { scalarComponent } from "../../core/physics/scalar/scalar.ts";
import type { Step } from "../stream/step.ts";
import { attach } from "./attach.ts";
import { SCALAR_ENTRIES, scalarModel, type ScalarOptions } from "./scalar_options.ts";

/** The names of the arrays that writers put beside the quantities. */
const RESERVED_ARRAYS = ["active", "vtkGhostType", "wallStress", "normal", "area", "wall"];

/**
 * A passive scalar φ, such as a dye, which the flow carries and which does not act on it:
 *
 *     ∂φ/∂t + u · ∇φ = ∇ · (diffusivity ∇φ) + source.
 *
 * Its name becomes a quantity. It starts at 0 unless it has an `initial` value.
 *
 * @example
 * ```ts
 * import { scalar } from "eddyline";
 * const dye = scalar("dye", { diffusivity: 1e-4, boundaries: { cylinder: { value: 1 } } });
 * ```
 */
export function scalar(name: string, settings: ScalarOptions): MonoTypeOperatorFunction<Step> {
  check("scalar's name", text, name);
  // A temperature that does not drive the flow is a scalar like any other.
  const isReserved = name !== "temperature" && [...QUANTITIES, ...RESERVED_ARRAYS].includes(name);
  if (isReserved) {
    throw new CaseError(`scalar's name = ${show(name)} already means something.\nChoose another.`);
  }

  check("scalar", options(SCALAR_ENTRIES), settings);
  return attach(scalarComponent(scalarModel("scalar", name, settings, 0)), { name });
}
