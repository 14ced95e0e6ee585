import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import {
  check,
  integer,
  nonNegative,
  optional,
  options,
  refine,
  rule,
} from "../../core/base/check.ts";
import { Scope } from "../../core/solver/scope.ts";
import { CS2 } from "../../core/lattice/lattice.ts";
import { checkQuantity } from "../../core/measure/quantities.ts";
import { unsteadiness } from "../../core/measure/unsteadiness.ts";
import type { Handler } from "../stream/handler.ts";
import { stepOperator } from "../stream/operator.ts";
import type { Run } from "../stream/run.ts";
import type { Step } from "../stream/step.ts";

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

function watchForSteadiness(
  run: Run,
  tolerance: number,
  end: () => void,
): Required<Omit<Handler<Step>, "save">> {
  // An even count, since some lattice modes change sign at every step.
  const interval = 2 *
    Math.ceil(Math.max(100, Math.max(...run.setup.frame.shape) / Math.sqrt(CS2)) / 2);
  checkQuantity("velocity", run.solver);
  const scope = new Scope(run.solver.backend);
  let measurement = unsteadiness(run.solver, scope);
  let { grid } = run.solver;
  const seen = { change: Infinity, largest: 0, due: 0 };
  scope.registry.numbers("looks", seen, "change", "largest", "due");
  // Against the largest flow so far, so that one which dies away also counts as steady.
  const judge = (): void => void (seen.change <= tolerance ** 2 * seen.largest && end());
  const look = async (event: Step): Promise<void> => {
    const [change, size] = await run.events.read(
      event,
      () => run.recorder.measure(measurement, event.time),
    );
    Object.assign(seen, {
      change: event.step > 0 ? change : Infinity,
      largest: Math.max(seen.largest, size),
    });
    judge();
  };
  return {
    next: (event) =>
      run.events.defer(() => {
        if (grid !== run.solver.grid) {
          // A flow whose grid changes is not steady, and the new one has no earlier velocity yet.
          for (const owner of [measurement, scope]) owner.free();
          [measurement, grid] = [unsteadiness(run.solver, scope), run.solver.grid];
          scope.registry.numbers("looks", seen, "change", "largest", "due");
          seen.change = Infinity;
        }
        if (event.step < seen.due) return judge();
        seen.due = event.step + interval;
        run.work.hold(look(event));
      }),
    registry: () => scope.registry,
    finish: () =>
      run.events.beforeNextStep(() => [measurement, scope].forEach((owner) => owner.free())),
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
  return stepOperator<boolean>(
    { kind: "until" },
    ({ run, first, output, saved: wasSteady, hadEnded }) => {
      const { clock } = run.solver;
      const goal = {
        get step(): number {
          return Math.min(steps, clock.stepAt(time));
        },
      };
      // Its side chain was over before the checkpoint, and gets nothing more.
      if (hadEnded && (wasSteady || goal.step < first.step)) {
        output.completeWithoutValue();
        return { save: () => wasSteady! };
      }
      run.shared.endSteps.add(goal);
      let isSteady = false;
      const watcher = steady === undefined
        ? undefined
        : watchForSteadiness(run, steady === true ? DEFAULT_TOLERANCE : steady, () => {
          isSteady = true;
          output.complete();
        });
      return {
        next(event): void {
          if (event.step < goal.step) return watcher?.next(event);
          run.work.hold(run.divergence.verify(event));
          output.complete();
        },
        save: () => isSteady,
        registry: () => watcher?.registry(),
        finish(failure): void | Promise<void> {
          run.shared.endSteps.delete(goal);
          return watcher?.finish(failure);
        },
      };
    },
  );
}
