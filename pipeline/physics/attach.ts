/** Turns a component of the solver into an operator of the stream. */
import type { Component } from "../../core/solver/component.ts";
import type { Setup } from "../../core/solver/setup.ts";
import type { Attachment, Solver } from "../../core/solver/solver.ts";
import type { StateField } from "../../core/solver/state_registry.ts";
import type { Summing } from "../stream/handler.ts";
import { stepOperator } from "../stream/operator.ts";
import type { NameOption } from "../stream/operator_registry.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import type { Step } from "../stream/step.ts";

/** When a component joins the run, and what its state is saved under. */
interface AttachOptions extends NameOption {
  /** The time in seconds at which the component starts. Default: 0. */
  readonly from?: number;
  /** Whether the component's fields are means over all its steps, which a resume may have to start anew. */
  readonly isAverage?: boolean;
}

/** The window of a component's means, from the counts of the steps that have gone into them. */
function summingOf(
  solver: Solver,
  attachment: () => Attachment | undefined,
  from: number,
): Summing {
  const { clock } = solver;
  const fields = (): StateField[] => [...attachment()?.scope.registry.fields.values() ?? []];
  return {
    from,
    first(): number | undefined {
      const count = fields().find(({ level }) => level?.index === 0)?.clock?.steps;
      return count ? clock.timeOf(solver.steps[0] - count) : undefined;
    },
    restart(): void {
      for (const field of fields()) field.clock!.steps = 0;
    },
  };
}

/** An operator that keeps a component in the run for as long as it is subscribed. */
export function attach(
  component: Component,
  settings: AttachOptions = {},
): MonoTypeOperatorFunction<Step> {
  return attachFor(component.name, () => component, settings);
}

/**
 * An operator that builds a component from the case, and keeps it in the run for as long as it is
 * subscribed.
 */
export function attachFor(
  kind: string,
  componentFor: (setup: Setup) => Component,
  { from = 0, name, isAverage }: AttachOptions = {},
): MonoTypeOperatorFunction<Step> {
  return stepOperator(
    { kind, name, isModel: true },
    ({ run: { solver, shared }, first, hadEnded }) => {
      const component = componentFor(solver.setup);
      const firstStep = (): number =>
        Math.max(solver.clock.stepAt(from), hadEnded ? first.step + 1 : 0);
      if (from > 0) {
        component.quantities?.forEach((quantity) => shared.expectedQuantities.add(quantity));
      }

      let attachment: Attachment | undefined;
      const next = ({ step }: Step): void => {
        if (!attachment && step >= firstStep()) attachment = solver.attach(component);
      };
      next(first);
      return {
        next,
        registry: () => attachment?.scope.registry,
        summing: isAverage ? summingOf(solver, () => attachment, from) : undefined,
        finish(): void {
          if (attachment) solver.detach(attachment);
        },
      };
    },
  );
}
