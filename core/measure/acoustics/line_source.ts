/**
 * The tail that follows the wave front of a line source. In 2D a pulse arrives as
 * K(s) = 1 / √(s (s + 2a)), where s is the time since the front and a the travel time.
 *
 * K is a sum of decaying exponentials, ∫ e^(−λs) e^(−aλ) I₀(aλ) dλ, so a convolution with it takes a
 * fixed number of running sums. Times are in samples.
 */

/** The decay rates λ, a factor of two apart. They are part of the checkpoint format. */
const RATES = Array.from({ length: 38 }, (_, k) => 2 ** (k - 26));

/** e^(−z) I₀(z). */
function scaledBessel(z: number): number {
  if (z > 200) return (1 + 1 / (8 * z)) / Math.sqrt(2 * Math.PI * z);
  let sum = 0;
  for (let k = 0.5; k < 64; k++) sum += Math.exp(z * (Math.cos(Math.PI * k / 64) - 1));
  return sum / 64;
}

/** Weights for the present and the last input of a decaying sum, if the input is linear between them. */
const STEPS = RATES.map((rate) => {
  const whole = -Math.expm1(-rate) / rate;
  const present = rate < 1e-4 ? 0.5 : (1 - whole) / rate;
  return { decay: Math.exp(-rate), present, last: whole - present };
});

/**
 * A line source's state in a checkpoint: for each decay rate from 2⁻²⁶ up, the running sum and its
 * last input.
 */
export interface SavedTail {
  readonly sums: readonly number[];
  readonly inputs: readonly number[];
}

/** Convolves one signal for each of some travel times with its K, and adds the results. */
export class LineSource {
  readonly #weights: readonly Float64Array[];
  /** For each travel time, the part of K that decays faster than the highest rate, and so is over within a sample. */
  readonly #instant: readonly number[];
  readonly #sums = new Float64Array(RATES.length);
  readonly #inputs = new Float64Array(RATES.length);

  constructor(travelTimes: readonly number[]) {
    this.#weights = travelTimes.map((a) =>
      Float64Array.from(RATES, (rate) => Math.LN2 * rate * scaledBessel(a * rate))
    );
    this.#instant = travelTimes.map((a) => 2 * scaledBessel(a * Math.SQRT2 * RATES.at(-1)!));
  }

  save(): SavedTail {
    return { sums: [...this.#sums], inputs: [...this.#inputs] };
  }

  restore({ sums, inputs }: SavedTail): void {
    this.#sums.set(sums);
    this.#inputs.set(inputs);
  }

  /** Takes the signals at the next sample, and returns the output there. */
  next(signals: readonly number[]): number {
    let output = signals.reduce((sum, value, m) => sum + this.#instant[m] * value, 0);
    STEPS.forEach(({ decay, present, last }, j) => {
      const input = signals.reduce((sum, value, m) => sum + this.#weights[m][j] * value, 0);
      this.#sums[j] = decay * this.#sums[j] + present * input + last * this.#inputs[j];
      output += this.#sums[j];
      this.#inputs[j] = input;
    });
    return output;
  }
}
