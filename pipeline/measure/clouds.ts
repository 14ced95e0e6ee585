/** Clouds as a satellite sees them. */
import type { OperatorFunction } from "../stream/rxjs.ts";
import { check, number, optional, options } from "../../core/base/check.ts";
import { coverFraction, floorArea } from "../../core/measure/columns_of_air.ts";
import { volumeIntegral } from "../../core/measure/integrals.ts";
import { checkQuantity } from "../../core/measure/quantities.ts";
import type { Sample } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";
import { samplingOperator } from "./recording_operator.ts";

/**
 * The share of the floor that has cloud above it: liquid water past a `threshold` in kg/kg, by default
 * 1e-6. Each sample is a pass over all cells.
 *
 * @example
 * ```ts
 * import { filter } from "rxjs";
 * import { branch, cloudCover, writeCsv } from "eddyline";
 * const cover = branch(filter(({ step }) => step % 100 === 0), cloudCover(), writeCsv("out/cover.csv"));
 * ```
 */
export function cloudCover(
  settings: { readonly threshold?: number } = {},
): OperatorFunction<Step, Sample> {
  const thresholdSchema = number(
    "a number from 0 to 0.005, in kg/kg and not g/kg",
    (x) => x >= 0 && x <= 0.005,
  );
  const { threshold } = check(
    "cloudCover",
    options({ threshold: optional(thresholdSchema, 1e-6) }),
    settings,
  );
  return samplingOperator("cloudCover", (solver) => {
    checkQuantity("liquidWater", solver);
    return {
      measurement: coverFraction(solver, "liquidWater", threshold),
      columns: ["cloudCover"],
      unit: "1",
    };
  });
}

/**
 * The liquid water above a square metre of the floor, in kg/m², as a mean over the floor. Each sample is
 * a pass over all cells.
 *
 * @example
 * ```ts
 * import { filter } from "rxjs";
 * import { branch, liquidWaterPath, writeCsv } from "eddyline";
 * const path = branch(filter(({ step }) => step % 100 === 0), liquidWaterPath(), writeCsv("out/lwp.csv"));
 * ```
 */
export function liquidWaterPath(
  settings: Record<string, never> = {},
): OperatorFunction<Step, Sample> {
  check("liquidWaterPath", options({}), settings);
  return samplingOperator("liquidWaterPath", (solver) => {
    checkQuantity("liquidWaterContent", solver);
    const measurement = volumeIntegral(solver, "liquidWaterContent", 1 / floorArea(solver));
    return { measurement, columns: ["liquidWaterPath"], unit: "kg/m^2" };
  });
}
