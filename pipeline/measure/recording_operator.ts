import type { OperatorFunction } from "../stream/rxjs.ts";
import type { Measurement } from "../../core/measure/measurement.ts";
import type { Solver } from "../../core/solver/solver.ts";
import { measureOperator } from "../stream/operator.ts";
import type { Run } from "../stream/run.ts";
import { type Provenance, type Sample, sampleOf } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";

/** A measurement, and what is emitted for each of its values. */
export interface Presented<Out> {
  readonly measurement: Measurement;
  present(time: number, value: number[]): Out;
}

/** An operator that records a measurement at each event, and emits the results batch by batch. It is made anew for each grid. */
export function recordingOperator<Out>(
  name: string,
  create: (run: Run, series: { provenance?: Provenance }) => Presented<Out>,
): OperatorFunction<Step, Out> {
  return measureOperator<Out>(name, ({ run, output }) => {
    let presented: Presented<Out> | undefined;
    let grid: Solver["grid"] | undefined;
    const series = {};
    const record = ({ time }: Step): void => {
      if (grid !== run.solver.grid) {
        presented?.measurement.free();
        [presented, grid] = [undefined, run.solver.grid];
      }
      // Made here, not at the start, since a model further down the chain may provide the quantity.
      const { measurement, present } = presented ??= create(run, series);
      run.recorder.record(measurement, time, (value) => output.emit(present(time, value)));
    };
    return {
      next: (event) =>
        run.events.deferAt(event, () => record(event), (error) => output.fail(error)),
      finish: () => run.recorder.flush().finally(() => presented?.measurement.free()),
    };
  });
}

/** The same for a measurement whose values are samples. */
export function samplingOperator(
  name: string,
  create: (solver: Solver) => Omit<Provenance, "run"> & { readonly measurement: Measurement },
): OperatorFunction<Step, Sample> {
  return recordingOperator(name, (run, series) => {
    const { measurement, ...labels } = create(run.solver);
    const provenance = series.provenance ??= { run, ...labels };
    const present = (time: number, value: number[]): Sample => {
      const sample = sampleOf(time, value, provenance);
      for (const listen of run.shared.sampleListeners) listen(sample);
      return sample;
    };
    return { measurement, present };
  });
}
