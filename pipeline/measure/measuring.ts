import type { OperatorFunction } from "rxjs";
import type { Measurement } from "../../core/measure/measurement.ts";
import type { Solver } from "../../core/solver/solver.ts";
import { measureOperator } from "../operator.ts";
import { type Provenance, type Sample, sampleOf } from "../sample.ts";
import type { Step } from "../step.ts";

/** A measurement, and how its samples are labelled. */
export interface Labelled extends Omit<Provenance, "run"> {
  readonly measurement: Measurement;
}

/** An operator that records a measurement at each event, and emits the samples batch by batch. */
export function measuring(
  name: string,
  create: (solver: Solver) => Labelled,
): OperatorFunction<Step, Sample> {
  return measureOperator(name, ({ run, output }) => {
    let labelled: Labelled | undefined, provenance: Provenance;
    const record = (time: number): void => {
      try {
        // Made here, not at the start, since a model further down the chain may provide the quantity.
        labelled ??= create(run.solver);
        provenance ??= { run, columns: labelled.columns, unit: labelled.unit };
        run.record(
          labelled.measurement,
          time,
          (value) => output.emit(sampleOf(time, value, provenance)),
        );
      } catch (error) {
        output.fail(error);
      }
    };
    return {
      next: ({ time }) => run.defer(() => record(time)),
      finish: () => run.flush().finally(() => labelled?.measurement.free()),
    };
  });
}
