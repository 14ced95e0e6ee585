import type { MonoTypeOperatorFunction } from "../rxjs.ts";
import type { Setup } from "../../core/case/case.ts";
import type { Attachment } from "../../core/solver/solver.ts";
import type { Stage } from "../../core/solver/stage.ts";
import { stepOperator } from "../operator.ts";
import type { NameOption } from "../resume/ledger.ts";
import type { Step } from "../step.ts";

/** When a stage joins the run, and what its state is saved under. */
export interface Joining extends NameOption {
  readonly from?: number;
}

/** An operator that keeps a stage in the run for as long as it is subscribed. */
export function attach(stage: Stage, joining: Joining = {}): MonoTypeOperatorFunction<Step> {
  return attachFor(stage.name, () => stage, joining);
}

/** The same for a stage that depends on the case. */
export function attachFor(
  kind: string,
  stageFor: (setup: Setup) => Stage,
  { from = 0, name }: Joining = {},
): MonoTypeOperatorFunction<Step> {
  return stepOperator(
    { kind, name, isModel: true },
    ({ run: { solver, expected }, first, hadEnded }) => {
      const stage = stageFor(solver.setup);
      const start = (): number =>
        Math.max(solver.clock.stepAt(from), hadEnded ? first.step + 1 : 0);
      if (from > 0) stage.quantities?.forEach((quantity) => expected.add(quantity));
      let attachment: Attachment | undefined;
      const next = ({ step }: Step): void =>
        void (attachment ??= step >= start() ? solver.attach(stage) : undefined);
      next(first);
      return {
        next,
        declared: () => attachment?.scope.declared,
        finish: () => attachment && solver.detach(attachment),
      };
    },
  );
}
