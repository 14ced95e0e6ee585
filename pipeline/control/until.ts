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
import { Settling } from "../../core/measure/settling.ts";
import { unsteadiness } from "../../core/measure/unsteadiness.ts";
import type { Handler } from "../stream/handler.ts";
import { stepOperator } from "../stream/operator.ts";
import type { Run } from "../stream/run.ts";
import type { Step } from "../stream/step.ts";

/** When a run ends. With several conditions, the first that is met ends it. */
export interface UntilOptions {
  /** The flow's time at which to end, in seconds from the start. */
  readonly time?: number;
  /** The level-0 step at which to end, counted from the start. */
  readonly steps?: number;
  /**
   * The largest change of the velocity field, as a share of its root mean square, while sound
   * crosses the domain once (100 steps at least). `true` is 1e-5. In f32, stay above 1e-6.
   * Each scalar, a gas's temperature and a liquid's fill must settle too, against their spread over the fluid.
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

/** A handler that measures now and then how much the fields have changed, and calls `onSteady` when that is little. */
function watchForSteadiness(
  run: Run,
  tolerance: number,
  onSteady: () => void,
): Required<Omit<Handler<Step>, "save" | "summing">> {
  // The interval is even, since some lattice modes change sign at every step.
  const soundCrossingSteps = Math.max(...run.setup.frame.shape) / Math.sqrt(CS2);
  const interval = 2 * Math.ceil(Math.max(100, soundCrossingSteps) / 2);

  checkQuantity("velocity", run.solver);
  const scope = new Scope(run.solver.backend);
  let measurement = unsteadiness(run.solver, scope);
  let settling = new Settling(run.solver, scope);
  let { grid } = run.solver;

  // These are the squared change at the last check, the largest squared flow so far, and the next check's step.
  const state = { change: Infinity, largest: 0, due: 0 };
  const registerState = (): void =>
    scope.registry.value("steadiness", {
      save: () => ({ ...state }),
      restore: (saved) => Object.assign(state, saved),
    });
  registerState();

  const free = (): void => {
    measurement.free();
    settling.free();
    scope.free();
  };
  // A flow whose grid or models change is not steady, and has no earlier values yet.
  const restart = (): void => {
    free();
    measurement = unsteadiness(run.solver, scope);
    settling = new Settling(run.solver, scope);
    grid = run.solver.grid;
    registerState();
    state.change = Infinity;
  };
  // The change is set against the largest flow so far, so that a flow which dies away also counts as steady.
  const endIfSteady = (): void => {
    if (state.change <= tolerance ** 2 * state.largest && settling.isSteady) onSteady();
  };
  const measure = async (event: Step): Promise<void> => {
    const [[change, size], ...ofFields] = await run.events.read(
      event,
      () =>
        Promise.all(
          [measurement, ...settling.measurements].map((each) =>
            run.recorder.measure(each, event.time)
          ),
        ),
    );
    settling.update(ofFields, tolerance);
    state.change = event.step > 0 ? change : Infinity;
    state.largest = Math.max(state.largest, size);
    endIfSteady();
  };

  return {
    next: (event) =>
      run.events.defer(() => {
        if (grid !== run.solver.grid || settling.isStale) restart();
        if (event.step < state.due) return endIfSteady();
        state.due = event.step + interval;
        run.work.hold(measure(event));
      }),
    registry: () => scope.registry,
    finish: () => run.events.beforeNextStep(free),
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
      // This is a getter, since the step of a time moves when the time step changes.
      const end = {
        get step(): number {
          return Math.min(steps, clock.stepAt(time));
        },
      };

      // A side chain that was over before the checkpoint gets nothing more.
      const isOver = hadEnded && (wasSteady || end.step < first.step);
      if (isOver) {
        output.completeWithoutValue();
        return { save: () => wasSteady! };
      }

      run.shared.endSteps.add(end);
      let isSteady = false;
      const watcher = steady === undefined
        ? undefined
        : watchForSteadiness(run, steady === true ? DEFAULT_TOLERANCE : steady, () => {
          isSteady = true;
          output.complete();
        });

      return {
        next(event): void {
          if (event.step < end.step) return watcher?.next(event);
          run.work.hold(run.divergence.verify(event));
          output.complete();
        },
        save: () => isSteady,
        registry: () => watcher?.registry(),
        finish(failure): void | Promise<void> {
          run.shared.endSteps.delete(end);
          return watcher?.finish(failure);
        },
      };
    },
  );
}
