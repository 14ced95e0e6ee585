/** The signals that stop a run. */

const SIGNALS: readonly Deno.Signal[] = Deno.build.os === "windows"
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGINT", "SIGTERM"];

/**
 * Calls `stop` at the first signal, and then stops listening, so that a second one ends the process
 * at once. Returns a function that stops listening early.
 */
export function onStopSignal(stop: (signal: string) => void): () => void {
  const listeners = SIGNALS.map((signal) => {
    const listener = (): void => {
      remove();
      stop(signal);
    };
    Deno.addSignalListener(signal, listener);
    return { signal, listener };
  });
  const remove = (): void => {
    for (const { signal, listener } of listeners.splice(0)) {
      Deno.removeSignalListener(signal, listener);
    }
  };
  return remove;
}
