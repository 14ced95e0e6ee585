/** From values to colours. */
import type { Color } from "./canvas.ts";

/** Nine even stops of viridis (Smith and van der Walt 2015). */
const SEQUENTIAL: readonly Color[] = [
  [68, 1, 84],
  [71, 45, 123],
  [59, 82, 139],
  [44, 114, 142],
  [33, 145, 140],
  [40, 174, 128],
  [94, 201, 98],
  [173, 220, 48],
  [253, 231, 37],
];

const DIVERGING: readonly Color[] = [
  [16, 56, 120],
  [72, 146, 204],
  [246, 246, 244],
  [224, 110, 76],
  [128, 12, 36],
];

/** The share of the values that may lie beyond an automatic scale for a signed quantity. */
const CLIPPED = 0.01;

/** A range of values, and its colours. */
export class ColorScale {
  constructor(readonly min: number, readonly max: number) {}

  /** Symmetric about zero if the values lie well to both sides, and else from least to greatest. */
  static fitting(values: Float64Array): ColorScale {
    const sorted = values.filter(Number.isFinite).sort();
    const at = (share: number): number => sorted[Math.round(share * (sorted.length - 1))] ?? 0;
    const low = at(CLIPPED / 2);
    const high = at(1 - CLIPPED / 2);
    const size = Math.max(-low, high);
    if (Math.min(-low, high) > size / 10) return new ColorScale(-size, size);
    return at(0) < at(1)
      ? new ColorScale(at(0), at(1))
      : new ColorScale(at(0), at(0) + (Math.abs(at(0)) || 1));
  }

  colorOf(value: number): Color {
    const stops = this.min === -this.max ? DIVERGING : SEQUENTIAL;
    const position = Math.max(0, Math.min(1, (value - this.min) / (this.max - this.min))) *
      (stops.length - 1);
    const below = Math.min(Math.floor(position), stops.length - 2);
    const [a, b] = stops.slice(below);
    const mix = (k: number): number => a[k] + (position - below) * (b[k] - a[k]);
    return [mix(0), mix(1), mix(2)];
  }
}

/** Round values within a range, at most `most` + 1 of them. */
export function ticks(min: number, max: number, most: number): number[] {
  const power = 10 ** Math.floor(Math.log10((max - min) / most));
  const step = power * [1, 2, 5, 10].find((factor) => (max - min) / (factor * power) <= most)!;
  const first = Math.ceil(min / step - 1e-9);
  const count = Math.floor(max / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => Number(((first + k) * step).toPrecision(10)));
}
