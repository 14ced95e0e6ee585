import { check, integer, optional, options } from "../../core/base/check.ts";
import { refuseIf } from "../../core/base/errors.ts";
import { admitOperator } from "../../core/case/resolver.ts";
import { dot, less, select } from "../../core/kernel/expression.ts";
import { integralOf } from "../../core/measure/integrals.ts";
import type { LatticeSolver } from "../../core/solver/solver.ts";
import { stepOperator } from "../stream/operator.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import type { Step } from "../stream/step.ts";

/** The factor on the time step, and the lattice speed that it aims for (Thürey and Rüde 2008, eqs. 18 and 19). */
const FACTOR = 4 / 5;
const SPEED = 1 / 6;

/** A flow that needs less than this share of the case's step has blown up. */
const LEAST_PACE = 0.01;

/** A longer step must wait for so many steps of the finest level after any change, which the paper leaves open. */
const CALM_STEPS = 128;

/**
 * Shortens a liquid's time step by a fifth whenever its fastest cell passes Mach 0.36, and lengthens it again,
 * up to the case's own, when all are below Mach 0.23 (Thürey and Rüde 2008). The sound speed changes with it;
 * pressures, velocities and fills stay. Each look is a pass over all cells; by default there is one at every step.
 *
 * @example
 * ```ts
 * import { adaptTimeStep } from "eddyline";
 * const safeInSplashes = adaptTimeStep({ every: { steps: 4 } });
 * ```
 */
export function adaptTimeStep(
  settings: { readonly every?: { readonly steps: number } } = {},
): MonoTypeOperatorFunction<Step> {
  const { every } = check(
    "adaptTimeStep",
    options({ every: optional(options({ steps: integer(1) })) }),
    settings,
  );
  return stepOperator({ kind: "adaptTimeStep", isModel: true }, ({ run }) => {
    const solver = run.solver as LatticeSolver;
    const { clock } = solver;
    admitOperator(solver, "adaptTimeStep");
    refuseIf(
      run.shared.adaptations.has("adaptTimeStep"),
      "Two adaptTimeStep() operators both set the time step",
      "Use one",
    );
    const speeding = integralOf(
      solver,
      2,
      ({ velocity }) =>
        [SPEED / FACTOR, SPEED * FACTOR].map((limit) =>
          select(less(limit ** 2, dot(velocity, velocity)), 1, 0)
        ),
      () => 1,
    );
    run.shared.adaptations.set("adaptTimeStep", async () => {
      const { step, time } = run.events.current;
      const subSteps = 2 ** (solver.grid.length - 1);
      if (step % (every?.steps ?? 1) > 0) return;
      const [tooFast, fast] = await run.recorder.measure(speeding, time);
      const { pace } = clock;
      const isCalm = fast === 0 &&
        (step - (clock.changes.at(-1)?.step ?? 0)) * subSteps >= CALM_STEPS;
      if (tooFast > 0 && pace > LEAST_PACE) solver.changePace(pace * FACTOR);
      else if (isCalm && pace < 1) solver.changePace(pace / FACTOR > 1 - 1e-9 ? 1 : pace / FACTOR);
    });
    return {
      finish(): void {
        run.shared.adaptations.delete("adaptTimeStep");
        run.events.beforeNextStep(() => speeding.free());
      },
    };
  });
}
