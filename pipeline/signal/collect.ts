import { defaultIfEmpty, type OperatorFunction, pipe } from "../stream/rxjs.ts";
import { check, optional, options, text } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { valueOperator } from "../stream/operator.ts";
import type { NameOption } from "../stream/operator_registry.ts";
import type { Sample } from "../stream/sample.ts";
import { StepEvent } from "../stream/step.ts";

/**
 * Emits all samples, profiles or other plain data as one array, when they end. Unlike RxJS's `toArray`, it
 * keeps them through a checkpoint.
 *
 * @example
 * ```ts
 * import { pipe } from "rxjs";
 * import { collect, integral } from "eddyline";
 * const history = pipe(integral("kineticEnergy"), collect());
 * ```
 */
export function collect<T>(settings: NameOption = {}): OperatorFunction<T, T[]> {
  const { name } = check("collect", options({ name: optional(text) }), settings);
  return pipe(
    valueOperator<T, T[], T[]>({ kind: "collect", name }, ({ output, saved: values = [] }) => ({
      next(value): void {
        if (StepEvent.runOf(value)) {
          throw new CaseError(
            "collect() got a step.\nPut probe(), profile() or the like above it.",
          );
        }
        values.push(value);
      },
      save: () => [...values],
      summing: {
        keepsTimes: true,
        first: () => (values[0] as Partial<Sample> | undefined)?.time,
        restart: () => values.splice(0),
      },
      finish(failure): void {
        if (!failure) output.emit(values);
      },
    })),
    defaultIfEmpty([]),
  );
}
