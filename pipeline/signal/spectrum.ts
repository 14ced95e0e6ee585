import { type OperatorFunction, pipe, throwIfEmpty } from "../stream/rxjs.ts";
import { check, options } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { sampleOperator } from "../stream/operator.ts";
import { provenanceOf, type Sample, withProvenance } from "../stream/sample.ts";
import { EvenSamples } from "./even_samples.ts";
import { leastSamples, type SavedWelch, Welch, WELCH_ENTRIES, type WelchOptions } from "./welch.ts";
import { samplesFrom } from "./window_options.ts";

/** A one-sided power spectral density. */
export interface Spectrum {
  /** The frequencies in hertz, from 0 to half the sampling rate. */
  readonly frequency: readonly number[];
  /** For each component of the samples, its density at each frequency: its unit squared, per hertz. */
  readonly density: readonly (readonly number[])[];
}

/** What a checkpoint keeps of a spectrum. `shape` is its options as text. */
interface SavedSpectrum {
  readonly shape: string;
  readonly samples: number[];
  readonly welch: SavedWelch;
}

/** An operator that emits what `present` makes of the spectrum of all its samples, when they end. */
export function fromSpectrum<Out>(
  name: string,
  settings: WelchOptions,
  present: (spectrum: Spectrum, last: Sample) => Out,
): OperatorFunction<Sample, Out> {
  const least = leastSamples(settings);
  return pipe(
    samplesFrom(settings.from),
    sampleOperator<Out, SavedSpectrum>(
      { kind: name, name: settings.name },
      ({ first, output, saved }) => {
        const shape = `${[settings.segment, settings.overlap, settings.window]}`;
        if (saved && saved.shape !== shape) {
          throw new CaseError(
            `${name}'s options are not those before the checkpoint.\nSet them as they were, or give it another name to start anew.`,
          );
        }

        const samples = new EvenSamples(name, first, saved?.samples);
        let welch = new Welch(first.value.length, settings, saved?.welch);
        let last = first;
        return {
          next(sample): void {
            last = sample;
            samples.add(sample);
            welch.add(sample.value);
          },
          save: () => ({ shape, samples: samples.save(), welch: welch.save() }),
          summing: {
            from: settings.from,
            first: () => samples.start,
            restart(): void {
              samples.drop(samples.count);
              welch = new Welch(first.value.length, settings);
            },
            dropBefore(time): boolean {
              const count = samples.countBefore(time);
              const isDropped = welch.drop(count);
              if (isDropped) samples.drop(count);
              return isDropped;
            },
          },
          finish(failure): void {
            if (failure) return;
            samples.requireAtLeast(least, settings.segment ? ", or use a shorter segment" : "");
            output.emit(present(welch.result(samples.interval), last));
          },
        };
      },
    ),
    throwIfEmpty(() =>
      new CaseError(
        `${name}() got no samples, and needs ${least}.\nRun for longer, or skip fewer of them.`,
      )
    ),
  );
}

/**
 * Emits the spectrum of all samples, once, when they end, by Welch's method. They must be evenly spaced.
 *
 * @example
 * ```ts
 * import { branch, microphone, spectrum, writePlot } from "eddyline";
 * const plot = branch(microphone([0, 2]), spectrum({ segment: 4096 }), writePlot("out/spectrum.svg"));
 * ```
 */
export function spectrum(settings: WelchOptions = {}): OperatorFunction<Sample, Spectrum> {
  check("spectrum", options(WELCH_ENTRIES), settings);
  return fromSpectrum(
    "spectrum",
    settings,
    (result, last) => withProvenance(result, provenanceOf(last)),
  );
}
