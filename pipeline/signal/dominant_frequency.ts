/** The strongest frequency of a signal. */
import FFT from "npm:fft.js@4.0.4";

/** The share of its interval that a golden-section search keeps in each round. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Resamples a signal at evenly spaced times, takes its mean away, and applies a Hann window. */
function windowed(times: readonly number[], values: readonly number[]): number[] {
  const count = times.length;
  const interval = (times[count - 1] - times[0]) / (count - 1);
  let before = 0;
  const even = times.map((_, k) => {
    const time = times[0] + k * interval;
    while (before < count - 2 && times[before + 1] < time) before++;
    const fraction = (time - times[before]) / (times[before + 1] - times[before] || 1);
    return values[before] - values[0] + fraction * (values[before + 1] - values[before]);
  });

  const window = even.map((_, k) => Math.sin(Math.PI * (k + 0.5) / count) ** 2);
  const mean = even.reduce((sum, value, k) => sum + window[k] * value, 0) / (count / 2);
  return even.map((value, k) => window[k] * (value - mean));
}

/** The squared size of a signal's Fourier transform at any one frequency. */
function power(signal: readonly number[], cyclesPerPoint: number): number {
  let real = 0;
  let imaginary = 0;
  signal.forEach((value, k) => {
    real += value * Math.cos(2 * Math.PI * cyclesPerPoint * k);
    imaginary += value * Math.sin(2 * Math.PI * cyclesPerPoint * k);
  });
  return real ** 2 + imaginary ** 2;
}

/** The frequency in hertz of the spectrum's highest peak, found between its bins. It is 0 for a constant signal. */
export function dominantFrequency(times: readonly number[], values: readonly number[]): number {
  const count = times.length;
  const span = times[count - 1] - times[0];
  if (count < 4 || !(span > 0)) return 0;

  const signal = windowed(times, values);
  const size = 2 ** Math.ceil(Math.log2(2 * count));
  const fft = new FFT(size);
  const spectrum: number[] = fft.createComplexArray();
  fft.realTransform(spectrum, Array.from({ length: size }, (_, k) => signal[k] ?? 0));

  let peak = 0;
  let highest = 0;
  for (let bin = 1; bin <= size / 2; bin++) {
    const height = spectrum[2 * bin] ** 2 + spectrum[2 * bin + 1] ** 2;
    if (height > highest) {
      peak = bin;
      highest = height;
    }
  }
  if (peak === 0) return 0;

  // A golden-section search finds the maximum between the two bins beside the peak.
  let low = (peak - 1) / size;
  let high = Math.min(0.5, (peak + 1) / size);
  for (let round = 0; round < 20; round++) {
    const left = high - GOLDEN * (high - low);
    const right = low + GOLDEN * (high - low);
    if (power(signal, left) < power(signal, right)) low = left;
    else high = right;
  }
  return (low + high) / 2 * (count - 1) / span;
}
