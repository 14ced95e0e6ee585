import FFT from "npm:fft.js@4.0.4";

/** A Fourier transform. Both arrays hold pairs of a real and an imaginary part. */
export type Transform = (output: Float64Array, input: Float64Array) => void;

/** Multiplies the first `count` complex numbers of two arrays. `product` may be one of the two. */
function multiply(product: Float64Array, a: Float64Array, b: Float64Array, count: number): void {
  for (let k = 0; k < 2 * count; k += 2) {
    const real = a[k] * b[k] - a[k + 1] * b[k + 1];
    const imaginary = a[k] * b[k + 1] + a[k + 1] * b[k];
    product[k] = real;
    product[k + 1] = imaginary;
  }
}

/** A transform of any length, as a convolution with a chirp that is padded to a power of two (Bluestein 1970). */
function chirpTransform(length: number): Transform {
  const size = 2 ** Math.ceil(Math.log2(2 * length));
  const fft = new FFT(size);
  const chirp = new Float64Array(2 * size);
  const kernel = new Float64Array(2 * size);
  const padded = new Float64Array(2 * size);
  const spectrum = new Float64Array(2 * size);
  for (let k = 0; k < length; k++) {
    const angle = Math.PI * (k * k % (2 * length)) / length;
    chirp.set([Math.cos(angle), -Math.sin(angle)], 2 * k);
    for (const at of [k, (size - k) % size]) padded.set([Math.cos(angle), Math.sin(angle)], 2 * at);
  }
  fft.transform(kernel, padded);

  return (output, input) => {
    padded.fill(0);
    multiply(padded, input, chirp, length);
    fft.transform(spectrum, padded);
    multiply(spectrum, spectrum, kernel, size);
    fft.inverseTransform(padded, spectrum);
    multiply(output, padded, chirp, length);
  };
}

/** Prepares the discrete Fourier transform of any length. The library itself takes only powers of two. */
export function fourierTransform(length: number): Transform {
  const isPowerOfTwo = length > 1 && (length & (length - 1)) === 0;
  if (!isPowerOfTwo) return chirpTransform(length);

  const fft = new FFT(length);
  return (output, input) => fft.transform(output, input);
}
