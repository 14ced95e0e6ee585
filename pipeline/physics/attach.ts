import type { MonoTypeOperatorFunction } from "rxjs";
import type { Stage } from "../../core/solver/stage.ts";
import { stepOperator } from "../operator.ts";
import type { Step } from "../step.ts";

/** An operator that keeps a stage in the collision kernel for as long as it is subscribed. */
export function attach(stage: Stage): MonoTypeOperatorFunction<Step> {
  return stepOperator(stage.name, ({ run: { solver } }) => {
    const attached = { ...stage };
    solver.attach(attached);
    return { finish: () => solver.detach(attached) };
  });
}
