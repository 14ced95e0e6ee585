/** Measurements that wait on the device, and are delivered in batches and in order. */
import type { Measurement, Recording } from "../../core/measure/measurement.ts";
import type { RunEvents } from "./run_events.ts";
import type { RunStatus } from "./run_status.ts";

/** A measurement whose value is still on the device. */
interface Pending {
  readonly recording: Recording;
  /** The time of the divergence that a value shows if it is not finite. Undefined if any value will do. */
  readonly time?: number;
  readonly deliver: (value: number[]) => void;
}

/** Records a run's measurements. Once a value is not finite, it delivers nothing more. */
export class Recorder {
  readonly #status: RunStatus;
  readonly #events: RunEvents;
  readonly #raiseDivergence: (time: number) => Promise<never>;
  #pending: Pending[] = [];
  #lastBatch: Promise<void> = Promise.resolve();

  /** `raiseDivergence` rejects with the error for a flow that is no longer finite at a time. */
  constructor(
    status: RunStatus,
    events: RunEvents,
    raiseDivergence: (time: number) => Promise<never>,
  ) {
    this.#status = status;
    this.#events = events;
    this.#raiseDivergence = raiseDivergence;
  }

  /** Records a measurement now. Its value is delivered later, with its batch. */
  record(measurement: Measurement, time: number, deliver: (value: number[]) => void): void {
    this.#status.solver.catchUp();
    this.recordWithoutCatchUp(measurement, time, deliver);
  }

  /** Records a measurement, and leaves fine levels that have not started yet as they are. */
  recordWithoutCatchUp(
    measurement: Measurement,
    time: number,
    deliver: (value: number[]) => void,
  ): void {
    this.#pending.push({ recording: measurement.record(), time, deliver });
  }

  /** Records a measurement now, and fetches its value without waiting for the batch to fill. */
  async measure(measurement: Measurement, time: number): Promise<number[]> {
    let measured: number[] = [];
    this.record(measurement, time, (value) => {
      measured = value;
    });
    await this.deliverBatch();
    return measured;
  }

  /**
   * Takes some measurements now, and hands their values to `conclude` even if they are not finite.
   * On the processor that happens before this returns.
   */
  async measureUnchecked<Result>(
    measurements: readonly Measurement[],
    conclude: (values: number[][]) => Result,
  ): Promise<Result> {
    const { memory } = this.#status.solver.backend;
    const values: number[][] = [];
    for (const measurement of measurements) {
      const recording = measurement.record();
      if (memory) values.push(recording.value(memory.takeSums(recording.entries)));
      else this.#pending.push({ recording, deliver: (value) => values.push(value) });
    }
    if (!memory) await this.deliverBatch();
    return conclude(values);
  }

  /** Delivers all that has been recorded, and all that operators are about to record at the current event. */
  async flush(): Promise<void> {
    // The delivery of an event is synchronous, so it is over by the next microtask.
    if (this.#events.isDelivering) await Promise.resolve().then(() => this.#events.preparation);
    await this.deliverBatch();
  }

  /** Finishes what the back end has queued, and delivers what has been recorded so far. */
  deliverBatch(): Promise<void> {
    const { backend } = this.#status.solver;
    const batch = this.#pending;
    this.#pending = [];
    this.#lastBatch = this.#deliver(batch, backend.collect(), this.#lastBatch);
    return this.#lastBatch;
  }

  async #deliver(
    batch: readonly Pending[],
    collected: Promise<number[][]>,
    earlierBatch: Promise<void>,
  ): Promise<void> {
    const [entries] = await Promise.all([collected, earlierBatch]);
    let start = 0;
    for (const { recording, time, deliver } of batch) {
      const end = start + recording.entries;
      const value = recording.value(entries.slice(start, end));
      if (time !== undefined && !value.every(Number.isFinite)) await this.#raiseDivergence(time);
      deliver(value);
      start = end;
    }
  }
}
