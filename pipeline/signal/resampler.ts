/** The zero crossings of the kernel on each side. */
const LOBES = 12;

/** A resampler as plain data. */
export interface SavedResampler {
  readonly ratio: number;
  readonly frames: (readonly number[])[];
  readonly first: number;
  readonly outputs: number;
}

/** Changes the rate of a signal by a windowed sinc, which also keeps out what the new rate cannot hold. */
export class Resampler {
  /** The inputs that later outputs still need, from number `#first` on. */
  #frames: (readonly number[])[] = [];
  #first = 0;
  #outputs = 0;

  /** `ratio` is the inputs per output. */
  constructor(
    readonly ratio: number,
    readonly emit: (frame: readonly number[]) => void,
    saved?: SavedResampler,
  ) {
    if (saved) ({ frames: this.#frames, first: this.#first, outputs: this.#outputs } = saved);
  }

  save(): SavedResampler {
    return {
      ratio: this.ratio,
      frames: [...this.#frames],
      first: this.#first,
      outputs: this.#outputs,
    };
  }

  add(frame: readonly number[]): void {
    this.#frames.push(frame);
    this.#drain(LOBES * Math.max(1, this.ratio));
  }

  /** Gives the outputs up to the last input. */
  end(): void {
    this.#drain(0);
  }

  #drain(margin: number): void {
    const frames = this.#frames;
    const width = Math.max(1, this.ratio);
    const reach = LOBES * width;
    for (
      let at;
      (at = this.#outputs * this.ratio - this.#first) + margin <= frames.length - 1 + 1e-9;
      this.#outputs++
    ) {
      const sums = frames[0].map(() => 0);
      let total = 0;
      for (
        let k = Math.max(0, Math.ceil(at - reach));
        k <= Math.min(frames.length - 1, at + reach);
        k++
      ) {
        const x = Math.PI * (k - at) / width;
        const weight = (x === 0 ? 1 : Math.sin(x) / x) * Math.cos(x / (2 * LOBES)) ** 2;
        total += weight;
        frames[k].forEach((value, channel) => sums[channel] += weight * value);
      }
      this.emit(sums.map((sum) => sum / total));
    }
    const spent = Math.min(
      frames.length - 1,
      Math.floor(this.#outputs * this.ratio - this.#first - reach),
    );
    if (spent > 4096) [this.#frames, this.#first] = [frames.slice(spent), this.#first + spent];
  }
}
