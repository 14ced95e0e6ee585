import FFT from "npm:fft.js@4.0.4";

/** The discrete Fourier transform of any length, on pairs of a real and an imaginary part. */
export function fourierTransform(
  length: number,
): (output: Float64Array, input: Float64Array) => void {
  if (length > 1 && (length & length - 1) === 0) {
    const fft = new FFT(length);
    return (output, input) => fft.transform(output, input);
  }
  // The library takes powers of two, so other lengths become a convolution (Bluestein 1970).
  const size = 2 ** Math.ceil(Math.log2(2 * length));
  const fft = new FFT(size);
  const [chirp, kernel, padded, spectrum] = [0, 1, 2, 3].map(() => new Float64Array(2 * size));
  for (let k = 0; k < length; k++) {
    const angle = Math.PI * (k * k % (2 * length)) / length;
    chirp.set([Math.cos(angle), -Math.sin(angle)], 2 * k);
    for (const at of [k, (size - k) % size]) padded.set([Math.cos(angle), Math.sin(angle)], 2 * at);
  }
  fft.transform(kernel, padded);
  const multiply = (into: Float64Array, a: Float64Array, b: Float64Array, count: number): void => {
    for (let k = 0; k < 2 * count; k += 2) {
      [into[k], into[k + 1]] = [
        a[k] * b[k] - a[k + 1] * b[k + 1],
        a[k] * b[k + 1] + a[k + 1] * b[k],
      ];
    }
  };
  return (output, input) => {
    multiply(padded.fill(0), input, chirp, length);
    fft.transform(spectrum, padded);
    multiply(spectrum, spectrum, kernel, size);
    fft.inverseTransform(padded, spectrum);
    multiply(output, padded, chirp, length);
  };
}
