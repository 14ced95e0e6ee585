import type { MonoTypeOperatorFunction } from "rxjs";
import type { Attachment } from "../../core/solver/solver.ts";
import type { Stage } from "../../core/solver/stage.ts";
import { stepAt } from "../control/schedule.ts";
import { stepOperator } from "../operator.ts";
import type { Step } from "../step.ts";

/** An operator that keeps a stage in the run, from a time on, for as long as it is subscribed. */
export function attach(stage: Stage, from: number = 0): MonoTypeOperatorFunction<Step> {
  return stepOperator(stage.name, ({ run: { solver, expected } }) => {
    if (from > 0) stage.quantities?.forEach((quantity) => expected.add(quantity));
    let attachment: Attachment | undefined;
    const start = stepAt(from, solver.levels[0].units.time);
    return {
      next: ({ step }) => void (attachment ??= step >= start ? solver.attach(stage) : undefined),
      finish: () => attachment && solver.detach(attachment),
    };
  });
}
