import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { callback, check, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { sampleOperator } from "../stream/operator.ts";
import { provenanceOf, type Sample, sampleOf } from "../stream/sample.ts";

/**
 * Changes the value of each sample. Unlike RxJS's `map`, it keeps the sample's tie to its run, by
 * which a slow writer slows the solver.
 *
 * @example
 * ```ts
 * import { mapValue } from "eddyline";
 * const speed = mapValue((velocity) => [Math.hypot(...velocity)]);
 * ```
 */
export function mapValue(
  transform: (value: readonly number[], time: number) => readonly number[] | number,
): MonoTypeOperatorFunction<Sample> {
  check("mapValue's argument", callback("(value, time) => value"), transform);
  return sampleOperator("mapValue", ({ output }) => ({
    next(sample): void {
      const result = transform(sample.value, sample.time);
      const run = provenanceOf(sample)?.run;
      const value = typeof result === "number" ? [result] : result;
      if (!Array.isArray(value) || !value.every((component) => typeof component === "number")) {
        throw new CaseError(
          `mapValue's function gives ${show(result)}.\nReturn a number or an array of numbers.`,
        );
      }
      output.emit(sampleOf(sample.time, value, run && { run }));
    },
  }));
}
