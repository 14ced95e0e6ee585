import type { OperatorFunction } from "../stream/rxjs.ts";
import { check, vector } from "../../core/base/check.ts";
import { surfaceHeight } from "../../core/measure/surface_height.ts";
import type { Vector } from "../../core/base/vector.ts";
import { checkQuantity } from "../../core/measure/quantities.ts";
import type { Sample } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { samplingOperator } from "./recording_operator.ts";

/**
 * The height of a liquid's surface on the vertical line through a point, as a coordinate in metres, at every step.
 * Like a wire in a tank, it adds up all the liquid that it meets, drops too.
 *
 * @example
 * ```ts
 * import { branch, waveGauge, writeCsv } from "eddyline";
 * const gauge = branch(waveGauge([0.05, 0]), writeCsv("out/height.csv"));
 * ```
 */
export function waveGauge(point: Vector): OperatorFunction<Step, Sample> {
  const position = [...check("waveGauge's point", vector, point)];
  return samplingOperator("waveGauge", (solver) => {
    checkQuantity("fill", solver);
    return {
      measurement: surfaceHeight(solver, "waveGauge's point", position),
      columns: ["height"],
      unit: "m",
    };
  });
}
