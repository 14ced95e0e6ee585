/** Welch's (1967) estimate of a power spectral density, in constant memory. */
import * as is from "../../core/base/check.ts";
import { optional } from "../../core/base/check.ts";
import type { NameOption } from "../stream/operator_registry.ts";
import { fourierTransform } from "./fourier.ts";

/** The coefficients of each window's cosine series. */
const WINDOWS = {
  hann: [0.5, -0.5],
  hamming: [0.54, -0.46],
  blackman: [0.42, -0.5, 0.08],
  boxcar: [1],
} as const;

/** How a signal is cut up. Each segment loses its mean, as in SciPy's `welch`. */
export interface WelchOptions extends NameOption {
  /** The samples in a segment. Default: the largest power of two, up to 16,384, that fits four times. */
  readonly segment?: number;
  /** The share of a segment that the next one repeats. Default: 0.5. */
  readonly overlap?: number;
  /** Default: `"hann"`. */
  readonly window?: keyof typeof WINDOWS;
}

export const WELCH_ENTRIES = {
  name: optional(is.text),
  segment: optional(is.integer(4, 2 ** 24)),
  overlap: optional(is.number("a share from 0 to 0.95", (x) => x >= 0 && x <= 0.95)),
  window: optional(is.oneOf(["hann", "hamming", "blackman", "boxcar"])),
};

const LONGEST_DEFAULT = 2 ** 14;

/** The fewest samples that give a spectrum. */
export function leastSamples({ segment = 32 }: WelchOptions): number {
  return segment;
}

/** An estimate as plain data. */
export interface SavedWelch {
  readonly pending: number[][];
  readonly segments?: {
    readonly length: number;
    readonly count: number;
    readonly powers: number[][];
  };
}

/** The spectra of a signal's components. */
export class Welch {
  /** What waits for a whole segment; or, until its length is chosen, the signal so far. */
  readonly #pending: readonly number[][];
  #segments: Segments | undefined;

  constructor(components: number, readonly settings: WelchOptions, saved?: SavedWelch) {
    this.#pending = saved?.pending ?? Array.from({ length: components }, () => []);
    if (!saved?.segments) return;
    const { length, count, powers } = saved.segments;
    this.#segments = Object.assign(
      new Segments(length, WINDOWS[settings.window ?? "hann"], components),
      { count },
    );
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

  add(value: readonly number[]): void {
    this.#pending.forEach((column, k) => column.push(value[k]));
    if (
      this.#pending[0].length >=
        (this.#segments?.length ?? this.settings.segment ?? 4 * LONGEST_DEFAULT)
    ) this.#drain();
  }

  /** One-sided, per hertz. It needs {@linkcode leastSamples}. */
  result(interval: number): { frequency: number[]; density: number[][] } {
    const { length, count, powers, window } = this.#drain();
    const energy = window.reduce((sum, w) => sum + w * w, 0);
    return {
      frequency: Array.from(powers[0], (_, bin) => bin / (length * interval)),
      density: powers.map((power) =>
        Array.from(
          power,
          (sum, bin) =>
            (bin === 0 || 2 * bin === length ? 1 : 2) * sum * interval / (count * energy),
        )
      ),
    };
  }

  #drain(): Segments {
    const pending = this.#pending;
    const {
      segment = 2 ** Math.floor(Math.log2(pending[0].length / 4)),
      overlap = 0.5,
      window = "hann",
    } = this.settings;
    const segments = this.#segments ??= new Segments(segment, WINDOWS[window], pending.length);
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
  readonly #transform: ReturnType<typeof fourierTransform>;
  readonly #input: Float64Array;
  readonly #output: Float64Array;

  constructor(readonly length: number, series: readonly number[], components: number) {
    this.window = new Float64Array(length).map((_, k) =>
      series.reduce((sum, a, n) => sum + a * Math.cos(2 * Math.PI * n * k / length), 0)
    );
    this.powers = Array.from({ length: components }, () => new Float64Array((length >> 1) + 1));
    this.#transform = fourierTransform(length);
    [this.#input, this.#output] = [new Float64Array(2 * length), new Float64Array(2 * length)];
  }

  /** Takes the start of each column. */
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
