import { type OperatorFunction, pipe, throwIfEmpty } from "rxjs";
import { check, options, show } from "../../core/check.ts";
import { CaseError } from "../../core/errors.ts";
import { sampleOperator } from "../operator.ts";
import type { Sample } from "../sample.ts";
import { dominantFrequency } from "./dominant_frequency.ts";
import { History } from "./history.ts";

/** The points kept for the frequency: enough for some ten thousand periods. */
const POINTS = 2 ** 18;

/** Each entry has one number per component of the samples. */
export interface Statistics {
  readonly mean: readonly number[];
  /** The root mean square of the fluctuation about the mean. */
  readonly rms: readonly number[];
  readonly min: readonly number[];
  readonly max: readonly number[];
  /** The dominant frequency in hertz, or 0 for a constant. It needs a few whole periods. */
  readonly frequency: readonly number[];
}

/** Welford's running moments of one component. */
class Tally {
  readonly history = new History(POINTS);
  count = 0;
  mean = 0;
  squares = 0;
  min = Infinity;
  max = -Infinity;

  add(value: number): void {
    const change = value - this.mean;
    this.mean += change / ++this.count;
    this.squares += change * (value - this.mean);
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
    this.history.add(value);
  }
}

/**
 * Emits the statistics of all samples, once, when they end. Put RxJS's `skipWhile` above it to leave
 * out the start of a run.
 *
 * @example
 * ```ts
 * import { firstValueFrom, from } from "rxjs";
 * import { statistics } from "eddyline";
 * const samples = [0, 1, 2, 3].map((time) => ({ time, value: [time % 2] }));
 * const { mean, max } = await firstValueFrom(from(samples).pipe(statistics()));
 * ```
 */
export function statistics(
  settings: Record<string, never> = {},
): OperatorFunction<Sample, Statistics> {
  check("statistics", options({}), settings);
  const summarize = sampleOperator<Statistics>("statistics", (first, output) => {
    const times = new History(POINTS), tallies = first.value.map(() => new Tally());
    return {
      next({ time, value }): void {
        if (value.length !== tallies.length) {
          throw new CaseError(
            `statistics() got ${show(value)} after ${
              show(first.value)
            }.\nGive every sample the same length.`,
          );
        }
        times.add(time);
        tallies.forEach((tally, component) => tally.add(value[component]));
      },
      finish(failure): void {
        if (failure) return;
        output.emit({
          mean: tallies.map(({ mean }) => mean),
          rms: tallies.map(({ squares, count }) => Math.sqrt(squares / count)),
          min: tallies.map(({ min }) => min),
          max: tallies.map(({ max }) => max),
          frequency: tallies.map(({ history }) => dominantFrequency(times.points, history.points)),
        });
      },
    };
  });
  return pipe(
    summarize,
    throwIfEmpty(() =>
      new CaseError("statistics() got no samples.\nRun for longer, or skip fewer of them.")
    ),
  );
}
