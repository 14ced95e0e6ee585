import { check, options, show, vector } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Vector } from "../../core/base/vector.ts";
import { wallLoad } from "../../core/measure/wall_loads.ts";
import { checkWallName } from "../../core/solver/setup.ts";
import type { OperatorFunction } from "../stream/rxjs.ts";
import { columnNames, type Sample } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { samplingOperator } from "./recording_operator.ts";

/**
 * The torque of the fluid on a named body or a face about a point, at every step, in newton metres.
 * In 2D it is one counter-clockwise number, per metre of depth.
 *
 * @example
 * ```ts
 * import { branch, torque, writeCsv } from "eddyline";
 * const pitching = branch(torque("wing", { about: [0.25, 0] }), writeCsv("out/moment.csv"));
 * ```
 */
export function torque(
  bodyOrFace: string,
  settings: { readonly about: Vector },
): OperatorFunction<Step, Sample> {
  const about = [...check("torque", options({ about: vector }), settings).about];
  return samplingOperator("torque", (solver) => {
    const { dimensions } = solver.setup.frame;
    checkWallName(solver.setup, bodyOrFace);
    if (about.length !== dimensions) {
      throw new CaseError(
        `torque.about = ${show(about)} is not a point in ${dimensions}D.\n` +
          `Give it ${dimensions} components.`,
      );
    }
    const measurement = wallLoad(solver, bodyOrFace, about);
    return {
      measurement,
      columns: columnNames("torque", measurement.components, bodyOrFace),
      unit: dimensions === 2 ? "N" : "N m",
    };
  });
}
