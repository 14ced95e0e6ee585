import type { OperatorFunction } from "../stream/rxjs.ts";
import { volumeIntegral } from "../../core/measure/integrals.ts";
import { checkQuantity, type Quantity, unitOf } from "../../core/measure/quantities.ts";
import { columnNames, type Sample } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { samplingOperator } from "./recording_operator.ts";

/**
 * The integral of a quantity over the fluid, at every step that reaches it. Each one is a pass over
 * all cells, so on a large grid put RxJS's `filter` above it.
 *
 * @example
 * ```ts
 * import { filter } from "rxjs";
 * import { branch, integral, writeCsv } from "eddyline";
 * const energy = branch(
 *   filter(({ step }) => step % 10 === 0),
 *   integral("kineticEnergy"),
 *   writeCsv("out/energy.csv"),
 * );
 * ```
 */
export function integral(quantity: Quantity): OperatorFunction<Step, Sample> {
  return samplingOperator("integral", (solver) => {
    checkQuantity(quantity, solver);
    const measurement = volumeIntegral(solver, quantity);
    const unit = `${unitOf(quantity)} times m^${solver.setup.frame.dimensions}`;
    return { measurement, columns: columnNames(`total_${quantity}`, measurement.components), unit };
  });
}
