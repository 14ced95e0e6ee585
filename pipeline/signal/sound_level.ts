import { check, oneOf, optional, options } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { OperatorFunction } from "../stream/rxjs.ts";
import {
  type Provenance,
  provenanceOf,
  type Sample,
  sampleOf,
  withProvenance,
} from "../stream/sample.ts";
import { fromSpectrum, type Spectrum } from "./spectrum.ts";
import { fromStatistics } from "./statistics.ts";
import { WELCH_ENTRIES, type WelchOptions } from "./welch.ts";
import { WINDOW_ENTRIES } from "./window_options.ts";

/** The pressure of 0 dB, in pascals. */
const REFERENCE_PRESSURE = 20e-6;

/** How {@linkcode soundLevel} weights the sound. A weighting or bands need a spectrum, which the other options shape. */
export interface SoundLevelOptions extends WelchOptions {
  /** `"A"` is the ear's weighting of IEC 61672. Default: `"Z"`, which is none. */
  readonly weighting?: "A" | "Z";
}

/** Levels in the third-octave bands that the spectrum resolves. */
export interface BandLevels {
  /** The exact centres in hertz: 1000 · 10^(n/10). */
  readonly frequency: readonly number[];
  /** For each component of the samples, its level in each band, in dB re 20 µPa. */
  readonly level: readonly (readonly number[])[];
}

function decibels(meanSquare: number): number {
  return 10 * Math.log10(meanSquare / REFERENCE_PRESSURE ** 2);
}

/** The factor that the A-weighting of IEC 61672 puts on the power at a frequency. */
function aWeight(frequency: number): number {
  const response = (f: number): number =>
    f ** 8 /
    ((f * f + 20.598997 ** 2) ** 2 * (f * f + 107.65265 ** 2) * (f * f + 737.86223 ** 2) *
      (f * f + 12194.217 ** 2) ** 2);
  return response(frequency) / response(1000);
}

/** The level of each component between two frequencies. A bin that an edge cuts counts in part. */
function levelsIn(
  { frequency, density }: Spectrum,
  low: number,
  high: number,
  weighting: string,
): number[] {
  const halfBin = frequency[1] / 2;
  const weights = frequency.map((f) =>
    Math.max(0, Math.min(high, f + halfBin) - Math.max(low, f - halfBin)) *
    (weighting === "A" ? aWeight(f) : 1)
  );
  return density.map((bins) =>
    decibels(bins.reduce((sum, value, bin) => sum + value * weights[bin], 0))
  );
}

function bandLevels(spectrum: Spectrum, weighting: string): BandLevels {
  // A band reaches from its centre divided by this factor to its centre times this factor.
  const edge = 10 ** (1 / 20);
  const { frequency: bins } = spectrum;

  // The lowest band is the first that is as wide as a bin, and the highest ends below the last bin.
  const lowest = Math.ceil(10 * Math.log10(bins[1] / (edge - 1 / edge)));
  const frequency = [];
  for (let n = lowest; 10 ** (n / 10) * edge <= bins.at(-1)!; n++) frequency.push(10 ** (n / 10));

  const bands = frequency.map((center) =>
    levelsIn(spectrum, center / edge, center * edge, weighting)
  );
  return {
    frequency,
    level: spectrum.density.map((_, component) => bands.map((levels) => levels[component])),
  };
}

/** The provenance of the levels that are made from a sample of pressures. */
function levelProvenance(sample: Sample): Provenance | undefined {
  const provenance = provenanceOf(sample);
  if (!provenance) return undefined;
  const columns = provenance.columns?.map((name) => name.replace(/^pressure/, "level"));
  return { run: provenance.run, unit: "dB re 20 uPa", columns };
}

const schema = options({
  ...WELCH_ENTRIES,
  weighting: optional(oneOf(["A", "Z"]), "Z"),
  bands: optional(oneOf(["thirdOctave"])),
});

/**
 * Emits the level of the pressure's fluctuation in dB re 20 µPa, once, when the samples end: a sample with
 * a level per component, or with `bands: "thirdOctave"` the levels in each band.
 *
 * @example
 * ```ts
 * import { firstValueFrom, from } from "rxjs";
 * import { soundLevel } from "eddyline";
 * const tone = Array.from({ length: 8000 }, (_, k) => ({ time: k / 8000, value: [Math.sin(k)] }));
 * const { value: [dBA] } = await firstValueFrom(from(tone).pipe(soundLevel({ weighting: "A" })));
 * ```
 */
export function soundLevel(settings?: SoundLevelOptions): OperatorFunction<Sample, Sample>;
export function soundLevel(
  settings: SoundLevelOptions & { readonly bands: "thirdOctave" },
): OperatorFunction<Sample, BandLevels>;
export function soundLevel(
  settings: SoundLevelOptions = {},
): OperatorFunction<Sample, Sample | BandLevels> {
  const { weighting, bands, ...welch } = check("soundLevel", schema, settings);
  if (bands) {
    return fromSpectrum(
      "soundLevel",
      welch,
      (spectrum, last) => withProvenance(bandLevels(spectrum, weighting), levelProvenance(last)),
    );
  }
  if (weighting === "A") {
    return fromSpectrum(
      "soundLevel",
      welch,
      (spectrum, last) =>
        sampleOf(last.time, levelsIn(spectrum, 0, Infinity, weighting), levelProvenance(last)),
    );
  }

  const unused = Object.keys(welch).find((key) => !Object.hasOwn(WINDOW_ENTRIES, key));
  if (unused) {
    throw new CaseError(
      `soundLevel.${unused} has no use: the plain level takes no spectrum.\nAdd a weighting or bands, or leave it out.`,
    );
  }
  return fromStatistics(
    "soundLevel",
    welch,
    ({ rms }, last) =>
      sampleOf(last.time, rms.map((size) => decibels(size ** 2)), levelProvenance(last)),
  );
}
