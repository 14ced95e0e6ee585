import type { MonoTypeOperatorFunction } from "rxjs";
import type { Setup } from "../../core/case/case.ts";
import type { Attachment } from "../../core/solver/solver.ts";
import type { Stage } from "../../core/solver/stage.ts";
import { stepAt } from "../control/schedule.ts";
import { stepOperator } from "../operator.ts";
import type { Step } from "../step.ts";

/** An operator that keeps a stage in the run, from a time on, for as long as it is subscribed. */
export function attach(stage: Stage, from: number = 0): MonoTypeOperatorFunction<Step> {
  return attachFor(stage.name, () => stage, from);
}

/** The same for a stage that depends on the case. */
export function attachFor(
  name: string,
  stageFor: (setup: Setup) => Stage,
  from: number = 0,
): MonoTypeOperatorFunction<Step> {
  return stepOperator(name, ({ run: { solver, expected } }) => {
    const stage = stageFor(solver.setup), start = stepAt(from, solver.levels[0].units.time);
    if (from > 0) stage.quantities?.forEach((quantity) => expected.add(quantity));
    let attachment: Attachment | undefined;
    return {
      next: ({ step }) => void (attachment ??= step >= start ? solver.attach(stage) : undefined),
      finish: () => attachment && solver.detach(attachment),
    };
  });
}
