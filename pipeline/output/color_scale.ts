/** Maps values to colours. */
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

/** Blue through white to red, for a range that is symmetric about zero. */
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

  /** A scale for some values: symmetric about zero if they lie well to both sides, and else from least to greatest. */
  static fitting(values: Float64Array): ColorScale {
    const sorted = values.filter(Number.isFinite).sort();
    const quantile = (share: number): number =>
      sorted[Math.round(share * (sorted.length - 1))] ?? 0;

    const low = quantile(CLIPPED / 2);
    const high = quantile(1 - CLIPPED / 2);
    const amplitude = Math.max(-low, high);
    const hasBothSigns = Math.min(-low, high) > amplitude / 10;
    if (hasBothSigns) return new ColorScale(-amplitude, amplitude);

    const min = quantile(0);
    const max = quantile(1);
    return new ColorScale(min, min < max ? max : min + (Math.abs(min) || 1));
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
