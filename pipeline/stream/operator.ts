/** The kinds of operator, each made from a function that starts a handler. */
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Context, Handler } from "./handler.ts";
import { type OperatorDefinition, OperatorLifetime } from "./lifetime.ts";
import type { Identity } from "./operator_registry.ts";
import type { Run } from "./run.ts";
import { type MonoTypeOperatorFunction, Observable, type OperatorFunction } from "./rxjs.ts";
import type { Sample } from "./sample.ts";
import { type Step, StepEvent } from "./step.ts";

/** An operator's name for error messages, or its identity if it has state for checkpoints. */
type Label = string | Identity;

type Start<In, Out, Saved> = (context: Context<In, Out, Saved>) => Handler<In, Saved>;

/** Starts a handler of steps, which always has a run. */
type StepStart<Out, Saved> = (
  context: Context<Step, Out, Saved> & { readonly run: Run },
) => Handler<Step, Saved>;

/** The option of operators that may pass their input on. */
interface PassThroughOption {
  /** Whether each value goes on downstream after the handler has had it. Default: false. */
  readonly passesThrough?: boolean;
}

function nameOf(label: Label): string {
  return typeof label === "string" ? label : label.kind;
}

function createOperator<In, Out, Saved>(
  label: Label,
  behavior: Omit<OperatorDefinition<In, Out, Saved>, "identity">,
): OperatorFunction<In, Out> {
  const definition = { ...behavior, identity: typeof label === "string" ? undefined : label };
  return (source) =>
    new Observable<Out>((subscriber) => {
      new OperatorLifetime(subscriber, definition).subscribeTo(source);
    });
}

function operatorOnSteps<Out, Saved>(
  label: Label,
  start: StepStart<Out, Saved>,
  { passesThrough = false }: PassThroughOption = {},
): OperatorFunction<Step, Out> {
  return createOperator<Step, Out, Saved>(label, {
    passesThrough,
    takesSteps: true,
    accepts(value): boolean {
      if (StepEvent.runOf(value)) return value.level === 0;
      throw new CaseError(
        `${nameOf(label)}() works on steps, and got ${show(value)}.\n` +
          "Put it above any probe in the chain, or put the probe and its operators in a branch().",
      );
    },
    start: (context) => start({ ...context, run: context.run! }),
  });
}

/** An operator that handles each event of level 0, and passes all events on. */
export function stepOperator<Saved = unknown>(
  label: Label,
  start: StepStart<Step, Saved>,
): MonoTypeOperatorFunction<Step> {
  return operatorOnSteps(label, start, { passesThrough: true });
}

/** An operator that handles each event of level 0, and emits values of its own. */
export function measureOperator<Out, Saved = unknown>(
  label: Label,
  start: StepStart<Out, Saved>,
): OperatorFunction<Step, Out> {
  return operatorOnSteps(label, start);
}

/** An operator that handles samples, and refuses other values. */
export function sampleOperator<Out, Saved = unknown>(
  label: Label,
  start: Start<Sample, Out, Saved>,
  { passesThrough = false }: PassThroughOption = {},
): OperatorFunction<Sample, Out> {
  return createOperator<Sample, Out, Saved>(label, {
    passesThrough,
    takesSteps: false,
    accepts(sample): boolean {
      const hasTimeAndValue = typeof sample?.time === "number" && Array.isArray(sample.value);
      // A profile has those too, and differs in its positions.
      if (hasTimeAndValue && !("position" in sample)) return true;
      throw new CaseError(
        `${nameOf(label)}() works on samples { time, value: [...] }, and got ${show(sample)}.\n` +
          "Put probe(), forces() or integral() above it in the chain.",
      );
    },
    start,
  });
}

/** An operator that handles values of any kind. */
export function valueOperator<In, Out, Saved>(
  identity: Identity,
  start: Start<In, Out, Saved>,
  { passesThrough = false }: PassThroughOption = {},
): OperatorFunction<In, Out> {
  return createOperator<In, Out, Saved>(identity, {
    passesThrough,
    takesSteps: false,
    accepts: () => true,
    start,
  });
}
