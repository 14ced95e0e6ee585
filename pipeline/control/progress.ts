import { nativeStatus } from "../../backends/open_backend.ts";
import { check, optional, options, positive, rounded } from "../../core/base/check.ts";
import { stepOperator } from "../stream/operator.ts";
import type { Run } from "../stream/run.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import type { Step } from "../stream/step.ts";

/** A run that takes longer than this gets a hint that the native back end would be faster. */
const LONG_RUN_SECONDS = 60;

function formatDuration(seconds: number): string {
  if (seconds < 99.5) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Prints on standard error. On a terminal, the next line overwrites this one unless it `stays`. */
function print(line: string, { stays }: { readonly stays: boolean }): void {
  const ending = stays ? "\n" : "\r";
  const text = Deno.stderr.isTerminal() ? `\r\x1b[K${line}${ending}` : `${line}\n`;
  Deno.stderr.writeSync(new TextEncoder().encode(text));
}

/** The first line of a report: the grid, the model and what computes them. */
function describeRun({ solver, setup, communicator }: Run, { cells }: Step): string {
  const { name, precision, device } = solver.backend;
  const count = cells.reduce((a, b) => a + b).toLocaleString("en");
  const levels = cells.length === 1 ? "" : ` on ${cells.length} levels`;
  const ranks = communicator.size > 1 ? `${communicator.size} ranks of ` : "";
  return `${count} cells${levels}, ${setup.lattice.name} ${setup.collision.name}, ` +
    `${name} ${precision} on ${ranks}${device}`;
}

function printNativeHint(): void {
  if (Deno.build.os === "windows") return;
  const condition = nativeStatus().available ? "" : ", once a C compiler is installed";
  print(`This run would be faster with backend: "native" (--backend native)${condition}.`, {
    stays: true,
  });
}

/** The cell updates in one step of level 0. */
function updatesPerStep({ cells }: Step, subSteps: number): number {
  return cells.reduce((sum, count, level) => sum + count * subSteps ** level, 0);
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
  const schema = options({ seconds: optional(positive, Deno.stderr.isTerminal() ? 0.25 : 5) });
  const { seconds } = check("progress", schema, settings);

  return stepOperator("progress", ({ run, first }) => {
    if (!run.writesOutput) return {};
    print(describeRun(run, first), { stays: true });

    const startedAt = performance.now();
    let reportedAt = startedAt;
    let latest = first;
    let updates = 0;
    let mayHint = run.solver.backend.name === "wasm";

    const report = (isLast: boolean): void => {
      reportedAt = performance.now();
      const elapsed = (reportedAt - startedAt) / 1000;
      const steps = latest.step - first.step;
      const endStep = run.shared.lastStep;
      const hasEndAhead = endStep !== undefined && endStep >= latest.step;
      const secondsLeft = hasEndAhead ? (endStep - latest.step) * elapsed / steps : 0;

      const isLongRun = elapsed > 2 && elapsed + secondsLeft > LONG_RUN_SECONDS;
      if (mayHint && !isLast && isLongRun) {
        mayHint = false;
        printNativeHint();
      }

      const outlook = !isLast && steps > 0 && hasEndAhead
        ? `${Math.floor(100 * latest.step / endStep)} %, ${formatDuration(secondsLeft)} left`
        : `${formatDuration(elapsed)} ${isLast ? "in all" : "so far"}`;
      const mlups = rounded(updates / elapsed / 1e6, 3);
      print(`t = ${rounded(latest.time)} s, step ${latest.step}, ${mlups} MLUPS, ${outlook}`, {
        stays: isLast,
      });
    };

    return {
      next(event): void {
        updates += (event.step - latest.step) * updatesPerStep(event, run.setup.timing.subSteps);
        latest = event;
        if (performance.now() - reportedAt >= 1000 * seconds) report(false);
      },
      // Steps may still be queued on a GPU, and the rate should count their time.
      finish: (failure) => failure ? report(true) : run.recorder.flush().then(() => report(true)),
    };
  });
}
