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
      const value = typeof result === "number" ? [result] : result;
      const isNumbers = Array.isArray(value) && value.every((x) => typeof x === "number");
      if (!isNumbers) {
        throw new CaseError(
          `mapValue's function gives ${show(result)}.\nReturn a number or an array of numbers.`,
        );
      }

      const run = provenanceOf(sample)?.run;
      output.emit(sampleOf(sample.time, value, run && { run }));
    },
  }));
}
