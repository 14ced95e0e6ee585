import type { OperatorFunction } from "../stream/rxjs.ts";
import { check, oneOf, optional, options } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { provenanceOf, type Sample, sampleOf, withProvenance } from "../stream/sample.ts";
import { fromSpectrum, type Spectrum } from "./spectrum.ts";
import { fromStatistics } from "./statistics.ts";
import { WELCH_ENTRIES, type WelchOptions } from "./welch.ts";

/** In pascals. */
const REFERENCE = 20e-6;

/** How {@linkcode soundLevel} weighs. A weighting or bands take a spectrum, which the other options shape. */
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
  return 10 * Math.log10(meanSquare / REFERENCE ** 2);
}

/** The factor on the power at a frequency. */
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
  const half = frequency[1] / 2;
  const weights = frequency.map((f) =>
    Math.max(0, Math.min(high, f + half) - Math.max(low, f - half)) *
    (weighting === "A" ? aWeight(f) : 1)
  );
  return density.map((bins) =>
    decibels(bins.reduce((sum, value, bin) => sum + value * weights[bin], 0))
  );
}

function bandLevels(spectrum: Spectrum, weighting: string): BandLevels {
  const edge = 10 ** (1 / 20);
  const { frequency: bins } = spectrum;
  const frequency = [];
  for (
    let n = Math.ceil(10 * Math.log10(bins[1] / (edge - 1 / edge)));
    10 ** (n / 10) * edge <= bins.at(-1)!;
    n++
  ) frequency.push(10 ** (n / 10));
  const bands = frequency.map((center) =>
    levelsIn(spectrum, center / edge, center * edge, weighting)
  );
  return {
    frequency,
    level: spectrum.density.map((_, component) => bands.map((levels) => levels[component])),
  };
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
  const labelsOf = (last: Sample): ReturnType<typeof provenanceOf> => {
    const known = provenanceOf(last);
    return known &&
      {
        run: known.run,
        unit: "dB re 20 uPa",
        columns: known.columns?.map((name) => name.replace(/^pressure/, "level")),
      };
  };
  if (bands) {
    return fromSpectrum(
      "soundLevel",
      welch,
      (spectrum, last) => withProvenance(bandLevels(spectrum, weighting), labelsOf(last)),
    );
  }
  if (weighting === "A") {
    return fromSpectrum(
      "soundLevel",
      welch,
      (spectrum, last) =>
        sampleOf(last.time, levelsIn(spectrum, 0, Infinity, weighting), labelsOf(last)),
    );
  }
  for (const key of Object.keys(welch).filter((key) => key !== "name")) {
    throw new CaseError(
      `soundLevel.${key} has no use: the plain level takes no spectrum.\nAdd a weighting or bands, or leave it out.`,
    );
  }
  return fromStatistics(
    { kind: "soundLevel", name: welch.name },
    ({ rms }, last) => sampleOf(last.time, rms.map((size) => decibels(size ** 2)), labelsOf(last)),
  );
}
