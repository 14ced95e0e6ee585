/** Promises that are being waited for. It only counts them: their owners handle their errors. */
export class WorkSet {
  #count = 0;
  readonly #waiting: (() => void)[] = [];

  get isEmpty(): boolean {
    return this.#count === 0;
  }

  add(work: Promise<unknown>): void {
    const onSettled = (): void => {
      this.#count--;
      if (!this.isEmpty) return;
      for (const resolve of this.#waiting.splice(0)) resolve();
    };
    this.#count++;
    work.then(onSettled, onSettled);
  }

  /** Resolves when all work has settled, including any that is added meanwhile. */
  emptied(): Promise<void> {
    return this.isEmpty ? Promise.resolve() : new Promise((resolve) => this.#waiting.push(resolve));
  }
}
