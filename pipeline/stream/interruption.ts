/** The signals that stop a run. */

const SIGNALS: readonly Deno.Signal[] = Deno.build.os === "windows"
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGINT", "SIGTERM"];

/** Catches the first signal to stop. It then stops listening, so that a second one ends the process at once. */
export class Interruption {
  readonly #requested = Promise.withResolvers<void>();
  readonly #listeners = new Map<Deno.Signal, () => void>();
  #signal: string | undefined;
  /** Defined for as long as the run wants to hear of a signal. */
  #onSignal: ((signal: string) => void) | undefined;
  /** The calls of `duringSetUp` that have not returned. */
  #setUps = 0;

  /** The name of the signal that this process has got, if it has got one. */
  get signal(): string | undefined {
    return this.#signal;
  }

  /** Resolves at the signal. Whatever holds the run for as long as a user likes must then let go. */
  get requested(): Promise<void> {
    return this.#requested.promise;
  }

  listen(onSignal: (signal: string) => void): void {
    this.#onSignal = onSignal;
    this.#update();
  }

  stopListening(): void {
    this.#onSignal = undefined;
    this.#update();
  }

  /** Does work before the first step that blocks the thread, so that no listener would run. Meanwhile a signal ends the process. */
  async duringSetUp(work: () => Promise<void>): Promise<void> {
    this.#setUps++;
    this.#update();
    try {
      await work();
    } finally {
      this.#setUps--;
      this.#update();
    }
  }

  #update(): void {
    for (const [signal, listener] of this.#listeners) Deno.removeSignalListener(signal, listener);
    this.#listeners.clear();

    const onSignal = this.#onSignal;
    if (!onSignal || this.#setUps > 0) return;
    for (const signal of SIGNALS) {
      const listener = (): void => {
        this.stopListening();
        this.#signal = signal;
        onSignal(signal);
        this.#requested.resolve();
      };
      Deno.addSignalListener(signal, listener);
      this.#listeners.set(signal, listener);
    }
  }
}
