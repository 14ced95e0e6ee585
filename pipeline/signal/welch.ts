/** Welch's (1967) estimate of a power spectral density, in constant memory. */
import * as is from "../../core/base/check.ts";
import { optional } from "../../core/base/check.ts";
import { fourierTransform, type Transform } from "./fourier.ts";
import { WINDOW_ENTRIES, type WindowOptions } from "./window_options.ts";

/** The coefficients of each window's cosine series. */
const WINDOWS = {
  hann: [0.5, -0.5],
  hamming: [0.54, -0.46],
  blackman: [0.42, -0.5, 0.08],
  boxcar: [1],
} as const;

/** How a signal is cut into segments. Each segment loses its mean, as in SciPy's `welch`. */
export interface WelchOptions extends WindowOptions {
  /** The samples in a segment. Default: the largest power of two, up to 16,384, that fits four times. */
  readonly segment?: number;
  /** The share of a segment that the next one repeats. Default: 0.5. */
  readonly overlap?: number;
  /** The window on each segment. Default: `"hann"`. */
  readonly window?: keyof typeof WINDOWS;
}

/** The checks of {@linkcode WelchOptions}, for the schemas that include them. */
export const WELCH_ENTRIES = {
  ...WINDOW_ENTRIES,
  segment: optional(is.integer(4, 2 ** 24)),
  overlap: optional(is.number("a share from 0 to 0.95", (x) => x >= 0 && x <= 0.95)),
  window: optional(is.oneOf(["hann", "hamming", "blackman", "boxcar"])),
};

const LONGEST_DEFAULT_SEGMENT = 2 ** 14;

/** The fewest samples that give a spectrum. */
export function leastSamples({ segment = 32 }: WelchOptions): number {
  return segment;
}

/** What a checkpoint keeps of an estimate. */
export interface SavedWelch {
  readonly pending: number[][];
  readonly segments?: {
    readonly length: number;
    readonly count: number;
    readonly powers: number[][];
  };
}

/** Estimates the spectra of a signal's components. */
export class Welch {
  /** For each component, the values that wait for a whole segment. Until the segment's length is chosen, that is all of them. */
  readonly #pending: readonly number[][];
  #segments: Segments | undefined;

  constructor(components: number, readonly settings: WelchOptions, saved?: SavedWelch) {
    this.#pending = saved?.pending ?? Array.from({ length: components }, () => []);
    if (!saved?.segments) return;

    const { length, count, powers } = saved.segments;
    this.#segments = new Segments(length, WINDOWS[settings.window ?? "hann"], components);
    this.#segments.count = count;
    this.#segments.powers.forEach((power, k) => power.set(powers[k]));
  }

  save(): SavedWelch {
    const segments = this.#segments;
    return {
      pending: this.#pending.map((column) => [...column]),
      segments: segments &&
        {
          length: segments.length,
          count: segments.count,
          powers: segments.powers.map((power) => [...power]),
        },
    };
  }

  /** Forgets the first so many values, and returns true, unless some have gone into a segment. */
  drop(count: number): boolean {
    if (this.#segments) return false;
    for (const column of this.#pending) column.splice(0, count);
    return true;
  }

  add(value: readonly number[]): void {
    this.#pending.forEach((column, k) => column.push(value[k]));
    const needed = this.#segments?.length ?? this.settings.segment ?? 4 * LONGEST_DEFAULT_SEGMENT;
    if (this.#pending[0].length >= needed) this.#addWholeSegments();
  }

  /** The one-sided density per hertz, for samples `interval` seconds apart. It needs {@linkcode leastSamples} of them. */
  result(interval: number): { frequency: number[]; density: number[][] } {
    const { length, count, powers, window } = this.#addWholeSegments();
    const energy = window.reduce((sum, w) => sum + w * w, 0);
    const densityOf = (power: number, bin: number): number => {
      // Each bin but those at 0 Hz and at half the sampling rate also stands for its mirror image.
      const sides = bin === 0 || 2 * bin === length ? 1 : 2;
      return sides * power * interval / (count * energy);
    };
    return {
      frequency: Array.from(powers[0], (_, bin) => bin / (length * interval)),
      density: powers.map((power) => Array.from(power, densityOf)),
    };
  }

  /** Adds all whole segments among the pending values to the sums, and returns those. */
  #addWholeSegments(): Segments {
    const pending = this.#pending;
    const {
      segment = 2 ** Math.floor(Math.log2(pending[0].length / 4)),
      overlap = 0.5,
      window = "hann",
    } = this.settings;
    this.#segments ??= new Segments(segment, WINDOWS[window], pending.length);

    const segments = this.#segments;
    const { length } = segments;
    while (pending[0].length >= length) {
      segments.add(pending);
      for (const column of pending) column.splice(0, length - Math.floor(length * overlap));
    }
    return segments;
  }
}

/** The summed power of windowed segments. */
class Segments {
  count = 0;
  readonly window: Float64Array;
  readonly powers: readonly Float64Array[];
  readonly #transform: Transform;
  readonly #input: Float64Array;
  readonly #output: Float64Array;

  constructor(readonly length: number, series: readonly number[], components: number) {
    this.window = new Float64Array(length).map((_, k) =>
      series.reduce((sum, a, n) => sum + a * Math.cos(2 * Math.PI * n * k / length), 0)
    );
    this.powers = Array.from({ length: components }, () => new Float64Array((length >> 1) + 1));
    this.#transform = fourierTransform(length);
    this.#input = new Float64Array(2 * length);
    this.#output = new Float64Array(2 * length);
  }

  /** Adds the power of the segment at the start of each column. */
  add(columns: readonly (readonly number[])[]): void {
    const { length, window } = this;
    const output = this.#output;
    columns.forEach((column, component) => {
      let mean = 0;
      for (let k = 0; k < length; k++) mean += column[k] / length;
      for (let k = 0; k < length; k++) this.#input[2 * k] = window[k] * (column[k] - mean);
      this.#transform(output, this.#input);
      const power = this.powers[component];
      for (let bin = 0; bin < power.length; bin++) {
        power[bin] += output[2 * bin] ** 2 + output[2 * bin + 1] ** 2;
      }
    });
    this.count++;
  }
}
