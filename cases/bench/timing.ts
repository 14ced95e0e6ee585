/** Times a run. */
import { lastValueFrom, type MonoTypeOperatorFunction, takeWhile, tap } from "rxjs";
import * as e from "eddyline";

/** What one timed run shows. */
export interface Timing {
  readonly cells: number;
  /** Million cell updates per second, in the best window. Each update of each level counts once. */
  readonly mlups: number;
  readonly bytesPerCell: number;
  /** From subscribing to the end of the first step. */
  readonly startSeconds: number;
}

/** Windows are short, so that some fall between the disturbances of a shared machine. */
const WINDOW_SECONDS = 0.2;

/** Steps a case for about so many seconds. */
export async function timeRun(
  flow: e.Case,
  options: e.SimulateOptions,
  seconds: number,
  operator: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<Timing> {
  const now = (): number => performance.now() / 1000, subscribed = now();
  let started = Infinity, window = { time: 0, step: 0 }, best = 0, windows = 0;
  // A read waits for the steps that a GPU has queued.
  const mark = async (step: e.Step): Promise<void> => {
    if (step.device.backend === "webgpu") await step.sample("density", []);
    const time = now();
    if (step.step === 1) started = time;
    else {[best, windows] = [
        Math.max(best, (step.step - window.step) / (time - window.time)),
        windows + 1,
      ];}
    window = { time, step: step.step };
  };
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      operator,
      tap((step) => {
        if (step.step === 1 || (step.step > 1 && now() >= window.time + WINDOW_SECONDS)) {
          step.waitUntil(mark(step));
        }
      }),
      takeWhile(() => windows < 2 || now() < started + seconds, true),
    ),
  );
  await last.closed;
  const cells = last.cells.reduce((a, b) => a + b);
  const updates = last.cells.reduce((sum, count, level) => sum + count * 2 ** level, 0);
  return {
    cells,
    mlups: best * updates / 1e6,
    bytesPerCell: last.device.bytes / cells,
    startSeconds: started - subscribed,
  };
}
