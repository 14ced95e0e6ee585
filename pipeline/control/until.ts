import type { MonoTypeOperatorFunction } from "rxjs";
import { check, integer, nonNegative, optional, options, refine, rule } from "../../core/check.ts";
import { CS2 } from "../../core/lattice/lattice.ts";
import { checkQuantity } from "../../core/measure/quantities.ts";
import { unsteadiness } from "../../core/measure/unsteadiness.ts";
import { type Handler, stepOperator } from "../operator.ts";
import type { Run } from "../run.ts";
import type { Step } from "../step.ts";
import { stepAt } from "./schedule.ts";

/** When a run ends. With several conditions, the first that is met ends it. */
export interface UntilOptions {
  /** In seconds from the start. */
  readonly time?: number;
  /** Level-0 steps from the start. */
  readonly steps?: number;
  /**
   * The largest change of the velocity field, as a share of its root mean square, while sound
   * crosses the domain once (100 steps at least). `true` is 1e-5. In f32, stay above 1e-6.
   */
  readonly steady?: number | true;
}

const DEFAULT_TOLERANCE = 1e-5;

const schema = refine(
  options({
    time: optional(nonNegative),
    steps: optional(integer(0)),
    steady: optional(rule<number | true>(
      "true, or a tolerance between 0 and 1",
      (value) => value === true || (typeof value === "number" && value > 0 && value < 1),
    )),
  }),
  "{ time }, { steps } or { steady }",
  (conditions) => Object.values(conditions).some((value) => value !== undefined),
);

function watchForSteadiness(run: Run, tolerance: number, end: () => void): Required<Handler<Step>> {
  // An even count, since some lattice modes change sign at every step.
  const interval = 2 *
    Math.ceil(Math.max(100, Math.max(...run.setup.frame.shape) / Math.sqrt(CS2)) / 2);
  checkQuantity("velocity", run.solver);
  const measurement = unsteadiness(run.solver);
  let largest = 0, due = 0;
  const look = async (event: Step): Promise<void> => {
    const [change, size] = await run.read(event, () => run.measure(measurement, event.time));
    // Against the largest flow so far, so that one which dies away also counts as steady.
    largest = Math.max(largest, size);
    if (change <= tolerance ** 2 * largest && event.step > 0) end();
  };
  return {
    next(event): void {
      if (event.step < due) return;
      due = event.step + interval;
      run.hold(look(event));
    },
    finish: () => run.defer(() => measurement.free()),
  };
}

/**
 * Ends the stream with the event that meets a condition. It completes only when the operators above
 * it have closed their files, and passes their errors on.
 *
 * @example
 * ```ts
 * import { until } from "eddyline";
 * const steadyOrLate = until({ steady: 1e-5, time: 100 });
 * ```
 */
export function until(settings: UntilOptions): MonoTypeOperatorFunction<Step> {
  const { time = Infinity, steps = Infinity, steady } = check("until", schema, settings);
  return stepOperator("until", ({ run, output }) => {
    const goal = { step: Math.min(steps, stepAt(time, run.solver.levels[0].units.time)) };
    run.goals.add(goal);
    const watcher = steady === undefined
      ? undefined
      : watchForSteadiness(run, steady === true ? DEFAULT_TOLERANCE : steady, () => output.end());
    return {
      next(event): void {
        if (event.step < goal.step) return watcher?.next(event);
        run.hold(run.verify(event));
        output.end();
      },
      finish(failure): void | Promise<void> {
        run.goals.delete(goal);
        return watcher?.finish(failure);
      },
    };
  });
}
