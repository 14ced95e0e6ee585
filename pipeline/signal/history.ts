/** A history as plain data. */
export interface SavedHistory {
  readonly points: number[];
  readonly stride: number;
  readonly sum: number;
  readonly count: number;
}

/** A record of one number over time, which thins itself as it grows. */
export class History {
  points: number[] = [];
  #stride = 1;
  #sum = 0;
  #count = 0;

  /** At `capacity` points, neighbours are averaged, and the rate halves. */
  constructor(readonly capacity: number) {}

  save(): SavedHistory {
    return { points: [...this.points], stride: this.#stride, sum: this.#sum, count: this.#count };
  }

  restore(saved: SavedHistory | undefined): this {
    if (saved) {
      ({ points: this.points, stride: this.#stride, sum: this.#sum, count: this.#count } = saved);
    }
    return this;
  }

  add(value: number): void {
    this.#sum += value;
    if (++this.#count < this.#stride) return;
    this.points.push(this.#sum / this.#stride);
    this.#sum = this.#count = 0;
    if (this.points.length < this.capacity) return;
    this.points = Array.from(
      { length: this.capacity / 2 },
      (_, k) => (this.points[2 * k] + this.points[2 * k + 1]) / 2,
    );
    this.#stride *= 2;
  }
}
