import type { OperatorFunction } from "../stream/rxjs.ts";
import { check, oneOf, options } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { planeMeans } from "../../core/measure/plane_means.ts";
import {
  checkQuantity,
  componentsOf,
  type Quantity,
  unitOf,
} from "../../core/measure/quantities.ts";
import { columnNames, withProvenance } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { recordingOperator } from "./recording_operator.ts";

/** A quantity along an axis at one time. */
export interface Profile {
  readonly time: number;
  /** The positions along the axis, in metres and ascending. */
  readonly position: readonly number[];
  /** The components at each position. */
  readonly value: readonly (readonly number[])[];
}

/**
 * The mean of a quantity over the fluid in each plane across an axis, summed on the device. Each
 * profile is a pass over all cells: put `filter` or `takeLast(1)` above it. For a mean over time too,
 * take the profile of `"meanVelocity"` or `"reynoldsStress"`.
 *
 * @example
 * ```ts
 * import { takeLast } from "rxjs";
 * import { branch, profile, writePlot } from "eddyline";
 * const plot = branch(takeLast(1), profile("velocity", { along: "y" }), writePlot("out/profile.svg"));
 * ```
 */
export function profile(
  quantity: Quantity,
  settings: { readonly along: "x" | "y" | "z" },
): OperatorFunction<Step, Profile> {
  const { along } = check("profile", options({ along: oneOf(["x", "y", "z"]) }), settings);
  const axis = "xyz".indexOf(along);
  return recordingOperator("profile", (run) => {
    const { dimensions } = run.setup.frame;
    checkQuantity(quantity, run.solver);
    if (axis >= dimensions) {
      throw new CaseError('profile.along = "z" is no axis of a 2D case.\nUse "x" or "y".');
    }
    const { measurement, positions, means } = planeMeans(run.solver, quantity, axis);
    const provenance = {
      run,
      columns: columnNames(quantity, componentsOf(quantity, dimensions)),
      unit: unitOf(quantity),
      axis: along,
    };
    return {
      measurement,
      present: (time, sums) =>
        withProvenance({ time, position: positions, value: means(sums) }, provenance),
    };
  });
}
