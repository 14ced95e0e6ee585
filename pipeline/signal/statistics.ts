import { type OperatorFunction, pipe, throwIfEmpty } from "../stream/rxjs.ts";
import { check, options, show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Clock } from "../../core/solver/clock.ts";
import { sampleOperator } from "../stream/operator.ts";
import type { Sample } from "../stream/sample.ts";
import { dominantFrequency } from "./dominant_frequency.ts";
import { History, type SavedHistory } from "./history.ts";
import { samplesFrom, WINDOW_ENTRIES, type WindowOptions } from "./window_options.ts";

/** The points kept for the frequency: enough for some ten thousand periods. */
const HISTORY_POINTS = 2 ** 18;

/** The statistics of a signal. Each entry has one number per component of the samples. */
export interface Statistics {
  readonly mean: readonly number[];
  /** The root mean square of the fluctuation about the mean. */
  readonly rms: readonly number[];
  readonly min: readonly number[];
  readonly max: readonly number[];
  /** The dominant frequency in hertz, or 0 for a constant. Finding it takes a few whole periods. */
  readonly frequency: readonly number[];
}

interface SavedMoments {
  readonly moments: readonly number[];
  readonly history: SavedHistory;
}

/** The running moments of one component, by Welford's method, with its extremes and its history. */
class RunningMoments {
  readonly history = new History(HISTORY_POINTS);
  /** The sum of the values' weights. */
  count = 0;
  mean = 0;
  /** The weighted sum of the squared deviations from the mean. */
  squares = 0;
  min = Infinity;
  max = -Infinity;

  constructor(saved?: SavedMoments) {
    if (saved) [this.count, this.mean, this.squares, this.min, this.max] = saved.moments;
    this.history.restore(saved?.history);
  }

  save(): SavedMoments {
    return {
      moments: [this.count, this.mean, this.squares, this.min, this.max],
      history: this.history.save(),
    };
  }

  add(value: number, weight: number): void {
    const change = value - this.mean;
    this.count += weight;
    this.mean += weight * change / this.count;
    this.squares += weight * change * (value - this.mean);
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
    this.history.add(value);
  }
}

interface SavedSignal {
  readonly times: SavedHistory;
  readonly tallies: readonly SavedMoments[];
}

/** The moments of all components of a signal. */
class SignalMoments {
  readonly times = new History(HISTORY_POINTS);
  readonly tallies: readonly RunningMoments[];

  constructor(components: number, readonly clock: Clock | undefined, saved?: SavedSignal) {
    this.times.restore(saved?.times);
    this.tallies = Array.from(
      { length: components },
      (_, k) => new RunningMoments(saved?.tallies[k]),
    );
  }

  save(): SavedSignal {
    return { times: this.times.save(), tallies: this.tallies.map((moments) => moments.save()) };
  }

  add({ time, value }: Sample): void {
    this.times.add(time);
    // Where the time step is shorter, samples are denser and count for less.
    const weight = this.clock?.paceAt(time) ?? 1;
    this.tallies.forEach((moments, component) => moments.add(value[component], weight));
  }

  /** The moments of the samples from a time on, unless the history has been thinned. */
  since(from: number): SignalMoments | undefined {
    if (!this.times.isWhole) return undefined;
    const later = new SignalMoments(this.tallies.length, this.clock);
    this.times.points.forEach((time, k) => {
      if (time < from) return;
      later.add({ time, value: this.tallies.map(({ history }) => history.points[k]) });
    });
    return later;
  }

  statistics(): Statistics {
    const { times, tallies } = this;
    return {
      mean: tallies.map(({ mean }) => mean),
      rms: tallies.map(({ squares, count }) => Math.sqrt(squares / count)),
      min: tallies.map(({ min }) => min),
      max: tallies.map(({ max }) => max),
      frequency: tallies.map(({ history }) => dominantFrequency(times.points, history.points)),
    };
  }
}

/** An operator that emits what `present` makes of the statistics of all its samples, when they end. */
export function fromStatistics<Out>(
  kind: string,
  { name, from }: WindowOptions,
  present: (statistics: Statistics, last: Sample) => Out,
): OperatorFunction<Sample, Out> {
  const summarize = sampleOperator<Out, SavedSignal>(
    { kind, name },
    ({ first, output, run, saved }) => {
      const components = first.value.length;
      let signal = new SignalMoments(components, run?.clock, saved);
      let last = first;
      return {
        next(sample): void {
          last = sample;
          if (sample.value.length !== components) {
            throw new CaseError(
              `${kind}() got ${show(sample.value)} after ${show(first.value)}.\n` +
                "Give every sample the same length.",
            );
          }
          signal.add(sample);
        },
        save: () => signal.save(),
        summing: {
          from,
          first: () => signal.times.points[0],
          restart(): void {
            signal = new SignalMoments(components, run?.clock);
          },
          dropBefore(time): boolean {
            const later = signal.since(time);
            signal = later ?? signal;
            return later !== undefined;
          },
        },
        finish(failure): void {
          const hasSamples = signal.times.points.length > 0;
          if (!failure && hasSamples) output.emit(present(signal.statistics(), last));
        },
      };
    },
  );
  return pipe(
    samplesFrom(from),
    summarize,
    throwIfEmpty(() =>
      new CaseError(`${kind}() got no samples.\nRun for longer, or skip fewer of them.`)
    ),
  );
}

/**
 * Emits the statistics of all samples, once, when they end. `from` leaves out the start of a run.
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
  settings: WindowOptions = {},
): OperatorFunction<Sample, Statistics> {
  check("statistics", options(WINDOW_ENTRIES), settings);
  return fromStatistics("statistics", settings, (statistics) => statistics);
}
