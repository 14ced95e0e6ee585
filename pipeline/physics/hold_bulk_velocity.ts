/** The operator that drives a periodic flow at a fixed mean velocity. */
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { checkVelocity } from "../../core/lattice/limits.ts";
import { check, show, vector } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Vector } from "../../core/base/vector.ts";
import { BulkController } from "../../core/measure/bulk_controller.ts";
import { stepOperator } from "../stream/operator.ts";
import type { Step } from "../stream/step.ts";

/**
 * Drives a periodic flow by whatever uniform force keeps its mean velocity at a value in m/s. At
 * intervals Δt of 32 steps, a proportional-integral control changes the acceleration by
 *
 *     Δa = ((U_target − U) / 8 − ΔU / 2) / Δt,
 *
 * where U is the mean speed. The force acts along that velocity alone, and adds to the case's
 * `acceleration`.
 *
 * @example
 * ```ts
 * import { holdBulkVelocity } from "eddyline";
 * const driven = holdBulkVelocity([1, 0, 0]);
 * ```
 */
export function holdBulkVelocity(velocity: Vector): MonoTypeOperatorFunction<Step> {
  const target = [...check("holdBulkVelocity's velocity", vector, velocity)];
  return stepOperator({ kind: "holdBulkVelocity", isModel: true }, ({ run }) => {
    const { solver, setup: { frame, fluid } } = run;
    checkVelocity(() => "holdBulkVelocity's velocity", target, frame.dimensions, fluid);
    const isAlongPeriodicAxes = target.some((u) => u !== 0) &&
      target.every((u, axis) => u === 0 || frame.periodic[axis]);
    if (!isAlongPeriodicAxes) {
      throw new CaseError(
        `holdBulkVelocity's velocity = ${show(target)} does not point along periodic axes.\n` +
          "Add its axes to domain.periodic, or drive the flow by an inlet.",
      );
    }

    const controller = new BulkController(solver, target);
    const attachment = solver.attach(controller.component);
    // The solver waits for each measurement, so that no result depends on a back end's batches.
    const steer = async (event: Step): Promise<void> => {
      const integral = await run.events.read(
        event,
        () => run.recorder.measure(controller.measurement, event.time),
      );
      controller.steer(integral, event.time);
    };

    return {
      next(event): void {
        run.events.defer(() => {
          if (controller.isDue(event.time)) run.work.hold(steer(event));
        });
      },
      registry: () => attachment.scope.registry,
      finish(): void {
        solver.detach(attachment);
        run.events.defer(() => controller.measurement.free());
      },
    };
  });
}
