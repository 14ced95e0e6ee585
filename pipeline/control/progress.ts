import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { nativeStatus } from "../../backends/open_backend.ts";
import { check, optional, options, positive, rounded } from "../../core/base/check.ts";
import { stepOperator } from "../stream/operator.ts";
import type { Step } from "../stream/step.ts";

/** From here on, what the native back end saves is worth a word. */
const LONG_RUN_SECONDS = 60;

function duration(seconds: number): string {
  if (seconds < 99.5) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/**
 * Reports the time reached, the rate in million cell updates per second (MLUPS) and the time left,
 * on standard error. A terminal gets one line that changes; a log gets a line every `seconds`.
 *
 * @example
 * ```ts
 * import { progress } from "eddyline";
 * const everyMinute = progress({ seconds: 60 });
 * ```
 */
export function progress(
  settings: { readonly seconds?: number } = {},
): MonoTypeOperatorFunction<Step> {
  const inPlace = Deno.stderr.isTerminal();
  const { seconds } = check(
    "progress",
    options({ seconds: optional(positive, inPlace ? 0.25 : 5) }),
    settings,
  );
  const print = (line: string, stays: boolean): void => {
    const text = inPlace ? `\r\x1b[K${line}${stays ? "\n" : "\r"}` : `${line}\n`;
    Deno.stderr.writeSync(new TextEncoder().encode(text));
  };

  return stepOperator("progress", ({ run, first }) => {
    if (!run.writesOutput) return {};
    const { name, precision, device } = run.solver.backend;
    const { lattice, collision } = run.setup;
    const levels = first.cells.length === 1 ? "" : ` on ${first.cells.length} levels`;
    const cells = first.cells.reduce((a, b) => a + b).toLocaleString("en");
    print(
      `${cells} cells${levels}, ${lattice.name} ${collision.name}, ${name} ${precision} on ${
        run.communicator.size > 1 ? `${run.communicator.size} ranks of ` : ""
      }${device}`,
      true,
    );

    const started = performance.now();
    let latest = first;
    let updates = 0;
    let reported = started;
    let mayHint = name === "wasm";
    const report = (isLast: boolean): void => {
      reported = performance.now();
      const elapsed = (reported - started) / 1000;
      const steps = latest.step - first.step;
      const goal = Math.max(-1, ...[...run.shared.endSteps].map(({ step }) => step));
      const left = goal >= latest.step && goal < Infinity
        ? (goal - latest.step) * elapsed / steps
        : undefined;
      if (mayHint && !isLast && elapsed > 2 && elapsed + (left ?? 0) > LONG_RUN_SECONDS) {
        mayHint = false;
        const how = nativeStatus().available ? "" : ", once a C compiler is installed";
        if (Deno.build.os !== "windows") {
          print(`This run would be faster with backend: "native" (--backend native)${how}.`, true);
        }
      }
      const outlook = !isLast && steps > 0 && left !== undefined
        ? `${Math.floor(100 * latest.step / goal)} %, ${duration(left)} left`
        : `${duration(elapsed)} ${isLast ? "in all" : "so far"}`;
      print(
        `t = ${rounded(latest.time)} s, step ${latest.step}, ${
          rounded(updates / elapsed / 1e6, 3)
        } MLUPS, ${outlook}`,
        isLast,
      );
    };
    return {
      next(event): void {
        updates += (event.step - latest.step) *
          event.cells.reduce(
            (sum, count, level) => sum + count * run.setup.timing.subSteps ** level,
            0,
          );
        latest = event;
        if (performance.now() - reported >= 1000 * seconds) report(false);
      },
      // Steps may still be queued on a GPU, and the rate should count their time.
      finish: (failure) => failure ? report(true) : run.recorder.flush().then(() => report(true)),
    };
  });
}
