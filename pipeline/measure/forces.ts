import { wallLoad } from "../../core/measure/wall_loads.ts";
import { checkWallName } from "../../core/solver/setup.ts";
import type { OperatorFunction } from "../stream/rxjs.ts";
import { columnNames, type Sample } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { samplingOperator } from "./recording_operator.ts";

/**
 * The force of the fluid on a named body or a face, at every step: in newtons, and in 2D in newtons
 * per metre. The pressure acts on the wetted side only, so its level counts unless the body is closed.
 *
 * @example
 * ```ts
 * import { branch, forces, writeCsv } from "eddyline";
 * const friction = branch(forces("yMin"), writeCsv("out/friction.csv"));
 * ```
 */
export function forces(bodyOrFace: string): OperatorFunction<Step, Sample> {
  return samplingOperator("forces", (solver) => {
    checkWallName(solver.setup, bodyOrFace);
    const measurement = wallLoad(solver, bodyOrFace);
    const { components } = measurement;
    return {
      measurement,
      columns: columnNames("force", components, bodyOrFace),
      unit: components === 2 ? "N/m" : "N",
    };
  });
}
