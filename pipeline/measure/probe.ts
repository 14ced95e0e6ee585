import type { OperatorFunction } from "../stream/rxjs.ts";
import { check, vector } from "../../core/base/check.ts";
import type { Vector } from "../../core/base/vector.ts";
import { interpolationTaps } from "../../core/measure/interpolation.ts";
import { pointValue } from "../../core/measure/points.ts";
import { checkQuantity, type Quantity, unitOf } from "../../core/measure/quantities.ts";
import { columnNames, type Sample } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { samplingOperator } from "./recording_operator.ts";

/**
 * A quantity at a point in the fluid or on a wall, at every step.
 *
 * @example
 * ```ts
 * import { branch, probe, writeCsv } from "eddyline";
 * const wake = branch(probe("velocity", [0.6, 0.2]), writeCsv("out/wake.csv"));
 * ```
 */
export function probe(quantity: Quantity, point: Vector): OperatorFunction<Step, Sample> {
  const position = [...check("probe's point", vector, point)];
  return samplingOperator("probe", (solver) => {
    checkQuantity(quantity, solver);
    const [taps] = interpolationTaps(solver, [position], () => "probe's point");
    const measurement = pointValue(solver, quantity, taps);
    return {
      measurement,
      columns: columnNames(quantity, measurement.components),
      unit: unitOf(quantity),
    };
  });
}
