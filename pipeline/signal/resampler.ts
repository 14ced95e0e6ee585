/** The zero crossings of the kernel on each side. */
const LOBES = 12;

/** Inputs that are no longer needed are dropped once there are this many. */
const MAX_SPENT_FRAMES = 4096;

/** What a checkpoint keeps of a resampler. */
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

  /** `ratio` is the number of input frames per output frame. */
  constructor(
    readonly ratio: number,
    readonly emit: (frame: readonly number[]) => void,
    saved?: SavedResampler,
  ) {
    if (!saved) return;
    this.#frames = saved.frames;
    this.#first = saved.first;
    this.#outputs = saved.outputs;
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
    this.#emitOutputs(this.#reach);
  }

  /** Emits the remaining outputs, up to the time of the last input. */
  end(): void {
    this.#emitOutputs(0);
  }

  /** The input frames between two zero crossings of the kernel. */
  get #lobeWidth(): number {
    return Math.max(1, this.ratio);
  }

  /** The input frames that the kernel covers on each side. */
  get #reach(): number {
    return LOBES * this.#lobeWidth;
  }

  /** Where the next output lies among the inputs that are kept. */
  get #position(): number {
    return this.#outputs * this.ratio - this.#first;
  }

  /** Emits each output that lies at least `margin` frames before the last input. */
  #emitOutputs(margin: number): void {
    const last = this.#frames.length - 1;
    while (this.#position + margin <= last + 1e-9) {
      this.emit(this.#frameAt(this.#position));
      this.#outputs++;
    }

    const spent = Math.min(last, Math.floor(this.#position - this.#reach));
    if (spent > MAX_SPENT_FRAMES) {
      this.#frames = this.#frames.slice(spent);
      this.#first += spent;
    }
  }

  /** The mean of the inputs around a position, weighted by a sinc under a Hann window. */
  #frameAt(position: number): number[] {
    const frames = this.#frames;
    const lobeWidth = this.#lobeWidth;
    const from = Math.max(0, Math.ceil(position - this.#reach));
    const to = Math.min(frames.length - 1, position + this.#reach);

    const sums = frames[0].map(() => 0);
    let totalWeight = 0;
    for (let k = from; k <= to; k++) {
      const x = Math.PI * (k - position) / lobeWidth;
      const weight = (x === 0 ? 1 : Math.sin(x) / x) * Math.cos(x / (2 * LOBES)) ** 2;
      totalWeight += weight;
      frames[k].forEach((value, channel) => {
        sums[channel] += weight * value;
      });
    }
    return sums.map((sum) => sum / totalWeight);
  }
}
