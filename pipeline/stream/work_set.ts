/** Promises that are being waited for. It only counts them: their owners handle their errors. */
export class WorkSet {
  #count = 0;
  #waiting: (() => void)[] = [];

  get isEmpty(): boolean {
    return this.#count === 0;
  }

  add(work: Promise<unknown>): void {
    this.#count++;
    const done = (): void => {
      if (--this.#count === 0) this.#waiting.splice(0).forEach((resume) => resume());
    };
    work.then(done, done);
  }

  /** Resolves when nothing is left, work that is added meanwhile included. */
  emptied(): Promise<void> {
    return this.isEmpty ? Promise.resolve() : new Promise((resume) => this.#waiting.push(resume));
  }
}
