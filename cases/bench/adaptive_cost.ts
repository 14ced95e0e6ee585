import { lastValueFrom, type MonoTypeOperatorFunction, tap } from "rxjs";
import * as e from "eddyline";
import { adapting, type AdaptiveFlow } from "../flows/adaptive.ts";

/** The milliseconds from subscribing to each event. */
async function clockOf(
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

/** An adaptive run's whole time over the uniform finest grid's, and the share of it that its regrids take. Short runs first compile the kernels. */
export async function adaptiveCost(
  each: AdaptiveFlow,
  options: e.SimulateOptions,
  scale: number,
): Promise<{ time: number; regrids: number }> {
  const { flow, steps } = each;
  const cells = 128 * Math.ceil(each.cells * scale / 128);
  const coarse = flow(cells / 8);
  const fine = flow(cells);
  await clockOf(coarse, options, (steps + 1) * coarse.timeStep, adapting(each));
  await clockOf(fine, options, fine.timeStep, tap());
  const times = await clockOf(coarse, options, each.time, adapting(each));
  const whole = times.at(-1)!;
  // A step that follows a regrid takes as long as the next one, and the regrid on top.
  const regrids = times.reduce(
    (sum, _, k) =>
      k % steps === 0 && k > 0 && k + 2 < times.length
        ? sum + 2 * times[k + 1] - times[k] - times[k + 2]
        : sum,
    0,
  );
  return {
    time: whole / (await clockOf(fine, options, each.time, tap())).at(-1)!,
    regrids: regrids / whole,
  };
}
