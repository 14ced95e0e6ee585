/** Measurements that wait on the device, and are delivered in batches and in order. */
import type { Backend } from "../../core/kernel/backend.ts";
import type { Measurement, Recording } from "../../core/measure/measurement.ts";

interface Pending {
  readonly recording: Recording;
  readonly time: number;
  readonly deliver: (value: number[]) => void;
}

/** Delivers nothing more once a value is not finite. */
export class Recorder {
  #pending: Pending[] = [];
  #lastFlush: Promise<void> = Promise.resolve();

  /** `diverge` rejects with the error for a flow that is broken at a time. */
  constructor(readonly diverge: (time: number) => Promise<never>) {}

  record(measurement: Measurement, time: number, deliver: (value: number[]) => void): void {
    this.#pending.push({ recording: measurement.record(), time, deliver });
  }

  /** Finishes what the back end has queued, and delivers all that has been recorded. */
  flush(backend: Backend): Promise<void> {
    const pending = this.#pending;
    this.#pending = [];
    return this.#lastFlush = this.#deliver(pending, backend.collect(), this.#lastFlush);
  }

  async #deliver(
    pending: readonly Pending[],
    collected: Promise<number[][]>,
    earlier: Promise<void>,
  ): Promise<void> {
    const [entries] = await Promise.all([collected, earlier]);
    let next = 0;
    for (const { recording, time, deliver } of pending) {
      const value = recording.value(entries.slice(next, next += recording.entries));
      if (!value.every(Number.isFinite)) await this.diverge(time);
      deliver(value);
    }
  }
}
