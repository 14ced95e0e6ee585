import { rounded, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Sample } from "../stream/sample.ts";

/** Intervals may differ by this share, which rounding in a file may cause. */
const JITTER = 1e-3;

/** Counts samples, and refuses those that are not evenly spaced, finite and equally long. */
export class EvenSamples {
  count: number = 0;
  /** The mean interval between the samples so far, in seconds. */
  interval: number = NaN;
  #start: number;
  #last: number;

  /** `name` is the operator's, for error messages. `saved` is what `save` returned before a checkpoint. */
  constructor(readonly name: string, readonly first: Sample, saved?: readonly number[]) {
    this.#start = first.time;
    this.#last = first.time;
    if (saved) [this.count, this.interval, this.#start, this.#last] = saved;
  }

  /** The time of the first sample, if there is one. */
  get start(): number | undefined {
    return this.count > 0 ? this.#start : undefined;
  }

  /** The seconds from the first sample to the last. */
  get duration(): number {
    return this.#last - this.#start;
  }

  save(): number[] {
    return [this.count, this.interval, this.#start, this.#last];
  }

  /** The number of samples before a time. */
  countBefore(time: number): number {
    return Math.min(this.count, Math.ceil((time - this.#start) / this.interval - 1e-9));
  }

  /** Forgets the first so many samples. */
  drop(count: number): void {
    this.#start += count * this.interval;
    this.count -= count;
  }

  add({ time, value }: Sample): void {
    const { name, first, count } = this;
    if (count === 0) this.#start = time;
    const { length } = first.value;
    if (value.length !== length || !value.every(Number.isFinite)) {
      throw new CaseError(
        `${name}() got ${
          show(value)
        } at t = ${time} s.\nGive every sample ${length} finite numbers.`,
      );
    }

    const gap = time - this.#last;
    const fitsInterval = count === 1 || Math.abs(gap / this.interval - 1) <= JITTER;
    const isEven = count === 0 || (gap > 0 && fitsInterval);
    if (!isEven) {
      const wanted = count > 1 ? `${rounded(this.interval, 6)} s` : "more than 0 s";
      throw new CaseError(
        `${name}() needs evenly spaced samples, ${wanted} apart, ` +
          `and got a gap of ${rounded(gap, 6)} s at t = ${rounded(time, 6)} s.\n` +
          "Save or filter by a number of steps, not by a time, and leave out adaptTimeStep().",
      );
    }

    this.count = count + 1;
    this.interval = (time - this.#start) / count;
    this.#last = time;
  }

  /** Throws if there have been too few samples. `alternative` adds a second remedy to the message. */
  requireAtLeast(least: number, alternative: string = ""): void {
    if (this.count >= least) return;
    const time = this.count > 1 ? `, which take ${rounded((least - 1) * this.interval)} s` : "";
    throw new CaseError(
      `${this.name}() got ${this.count} samples, and needs ${least}${time}.\nRun for longer${alternative}.`,
    );
  }
}
