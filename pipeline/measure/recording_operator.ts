/** What the measuring operators share: they record on the device at each event, and emit in batches. */
import type { OperatorFunction } from "../stream/rxjs.ts";
import type { Measurement } from "../../core/measure/measurement.ts";
import type { Solver } from "../../core/solver/solver.ts";
import { measureOperator } from "../stream/operator.ts";
import type { Run } from "../stream/run.ts";
import { type Provenance, type Sample, sampleOf } from "../stream/sample.ts";
import type { Step } from "../stream/step.ts";

/** A measurement on one grid, and how each of its values becomes what the operator emits. */
export interface GridMeasurement<Out> {
  readonly measurement: Measurement;
  present(time: number, value: number[]): Out;
}

/** What one subscription of a measuring operator keeps when the grid changes. */
interface Kept {
  /** The provenance that all its samples share, by which the live page knows them as one trace. */
  provenance?: Provenance;
}

/** An operator that records a measurement at each event, and emits the results batch by batch. `create` is called for each new grid. */
export function recordingOperator<Out>(
  name: string,
  create: (run: Run, kept: Kept) => GridMeasurement<Out>,
): OperatorFunction<Step, Out> {
  return measureOperator<Out>(name, ({ run, output }) => {
    const kept: Kept = {};
    let current: GridMeasurement<Out> | undefined;
    let grid: Solver["grid"] | undefined;

    const record = ({ time }: Step): void => {
      if (grid !== run.solver.grid) {
        current?.measurement.free();
        current = undefined;
        grid = run.solver.grid;
      }
      // The measurement is made here and not at the start, since a model further down the chain may provide its quantity.
      current ??= create(run, kept);
      const { measurement, present } = current;
      run.recorder.record(measurement, time, (value) => output.emit(present(time, value)));
    };

    return {
      next: (event) =>
        run.events.deferAt(event, () => record(event), (error) => output.fail(error)),
      finish: () => run.recorder.flush().finally(() => current?.measurement.free()),
    };
  });
}

/** An operator that records a measurement at each event, and emits its values as samples. `create` is called for each new grid. */
export function samplingOperator(
  name: string,
  create: (solver: Solver) => Omit<Provenance, "run"> & { readonly measurement: Measurement },
): OperatorFunction<Step, Sample> {
  return recordingOperator(name, (run, kept) => {
    const { measurement, ...labels } = create(run.solver);
    kept.provenance ??= { run, ...labels };

    const present = (time: number, value: number[]): Sample => {
      const sample = sampleOf(time, value, kept.provenance);
      for (const listener of run.shared.sampleListeners) listener(sample);
      return sample;
    };
    return { measurement, present };
  });
}
