import { type OperatorFunction, pipe, throwIfEmpty } from "../stream/rxjs.ts";
import { check, optional, options, show, text } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { sampleOperator } from "../stream/operator.ts";
import type { Identity, NameOption } from "../stream/operator_registry.ts";
import type { Sample } from "../stream/sample.ts";
import { dominantFrequency } from "./dominant_frequency.ts";
import { History, type SavedHistory } from "./history.ts";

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

/** An operator that emits what `present` makes of the statistics of all its samples, when they end. */
export function fromStatistics<Out>(
  identity: Identity,
  present: (statistics: Statistics, last: Sample) => Out,
): OperatorFunction<Sample, Out> {
  const summarize = sampleOperator<Out, { times: SavedHistory; tallies: SavedMoments[] }>(
    identity,
    ({ first, output, run, saved }) => {
      const times = new History(HISTORY_POINTS).restore(saved?.times);
      const tallies = first.value.map((_, k) => new RunningMoments(saved?.tallies[k]));
      let last = first;
      return {
        next(sample): void {
          const { time, value } = sample;
          last = sample;
          if (value.length !== tallies.length) {
            throw new CaseError(
              `${identity.kind}() got ${show(value)} after ${show(first.value)}.\n` +
                "Give every sample the same length.",
            );
          }

          times.add(time);
          // Where the time step is shorter, samples are denser and count for less.
          const weight = run?.clock.paceAt(time) ?? 1;
          tallies.forEach((moments, component) => moments.add(value[component], weight));
        },
        save: () => ({ times: times.save(), tallies: tallies.map((moments) => moments.save()) }),
        finish(failure): void {
          if (failure) return;
          output.emit(present({
            mean: tallies.map(({ mean }) => mean),
            rms: tallies.map(({ squares, count }) => Math.sqrt(squares / count)),
            min: tallies.map(({ min }) => min),
            max: tallies.map(({ max }) => max),
            frequency: tallies.map(({ history }) =>
              dominantFrequency(times.points, history.points)
            ),
          }, last));
        },
      };
    },
  );
  return pipe(
    summarize,
    throwIfEmpty(() =>
      new CaseError(`${identity.kind}() got no samples.\nRun for longer, or skip fewer of them.`)
    ),
  );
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
  settings: NameOption = {},
): OperatorFunction<Sample, Statistics> {
  const { name } = check("statistics", options({ name: optional(text) }), settings);
  return fromStatistics({ kind: "statistics", name }, (statistics) => statistics);
}
