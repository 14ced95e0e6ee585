/** What a checkpoint keeps of a history. */
export interface SavedHistory {
  readonly points: number[];
  readonly stride: number;
  readonly sum: number;
  readonly count: number;
}

/** A record of one number over time, which thins itself as it grows. */
export class History {
  points: number[] = [];
  /** The number of values that each point is the mean of. */
  #stride = 1;
  /** The sum and the count of the values that wait for the next point. */
  #sum = 0;
  #count = 0;

  /** Whenever the record reaches `capacity` points, each two neighbours are averaged, and the rate halves. */
  constructor(readonly capacity: number) {}

  /** Whether each point is still one value. */
  get isWhole(): boolean {
    return this.#stride === 1;
  }

  save(): SavedHistory {
    return { points: [...this.points], stride: this.#stride, sum: this.#sum, count: this.#count };
  }

  restore(saved: SavedHistory | undefined): this {
    if (!saved) return this;
    this.points = saved.points;
    this.#stride = saved.stride;
    this.#sum = saved.sum;
    this.#count = saved.count;
    return this;
  }

  add(value: number): void {
    this.#sum += value;
    this.#count++;
    if (this.#count < this.#stride) return;

    this.points.push(this.#sum / this.#stride);
    this.#sum = 0;
    this.#count = 0;
    if (this.points.length < this.capacity) return;

    this.points = Array.from(
      { length: this.capacity / 2 },
      (_, k) => (this.points[2 * k] + this.points[2 * k + 1]) / 2,
    );
    this.#stride *= 2;
  }
}
