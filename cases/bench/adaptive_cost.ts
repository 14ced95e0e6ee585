/** What an adaptive grid costs, against the uniform finest one. */
import { lastValueFrom, type MonoTypeOperatorFunction, tap } from "rxjs";
import * as e from "eddyline";
import { adapting, type AdaptiveFlow } from "../flows/adaptive.ts";

/** Runs a case, and returns the milliseconds from its start to each of its steps. */
async function stepTimes(
  flow: e.Case,
  options: e.SimulateOptions,
  time: number,
  operator: MonoTypeOperatorFunction<e.Step>,
): Promise<number[]> {
  const start = performance.now();
  const times: number[] = [];
  using _ = await lastValueFrom(
    e.simulate(flow, options).pipe(
      operator,
      e.until({ time }),
      tap(() => times.push(performance.now() - start)),
    ),
  );
  return times;
}

/**
 * Returns an adaptive run's whole time over the uniform finest grid's, and the share of it that its
 * regrids take.
 */
export async function adaptiveCost(
  adaptive: AdaptiveFlow,
  options: e.SimulateOptions,
  scale: number,
): Promise<{ time: number; regrids: number }> {
  const { flow, steps } = adaptive;
  const cells = 128 * Math.ceil(adaptive.cells * scale / 128);
  const coarse = flow(cells / 8);
  const fine = flow(cells);

  // Two short runs compile the kernels.
  await stepTimes(coarse, options, (steps + 1) * coarse.timeStep, adapting(adaptive));
  await stepTimes(fine, options, fine.timeStep, tap());
  const times = await stepTimes(coarse, options, adaptive.time, adapting(adaptive));
  const whole = times.at(-1)!;

  // A step that follows a regrid takes as long as the next one, and the regrid on top.
  let regrids = 0;
  for (let k = steps; k + 2 < times.length; k += steps) {
    regrids += 2 * times[k + 1] - times[k] - times[k + 2];
  }

  const uniform = await stepTimes(fine, options, adaptive.time, tap());
  return { time: whole / uniform.at(-1)!, regrids: regrids / whole };
}
