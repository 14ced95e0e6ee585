import type { OperatorFunction } from "../stream/rxjs.ts";
import { check, options } from "../../core/base/check.ts";
import { darcyMeasurement } from "../../core/measure/darcy.ts";
import { checkQuantity } from "../../core/measure/quantities.ts";
import type { Sample } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { samplingOperator } from "./recording_operator.ts";

/**
 * The permeability in m² of what fills the domain, by Darcy's law along the driving force. That is the
 * case's `acceleration`, and the pressure drop between opposite outlets. It means something once the
 * flow is steady and slow. Each sample is a pass over all cells.
 *
 * @example
 * ```ts
 * import { pipe, takeLast } from "rxjs";
 * import { permeability, until } from "eddyline";
 * const darcy = pipe(until({ steady: true }), takeLast(1), permeability());
 * ```
 */
export function permeability(settings: Record<string, never> = {}): OperatorFunction<Step, Sample> {
  check("permeability", options({}), settings);
  return samplingOperator("permeability", (solver) => {
    checkQuantity("momentum", solver);
    return { measurement: darcyMeasurement(solver), columns: ["permeability"], unit: "m^2" };
  });
}
