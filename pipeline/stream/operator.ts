/** The kinds of operator. Each is named by a string, or by an identity if it has state for checkpoints. */
import { type MonoTypeOperatorFunction, Observable, type OperatorFunction } from "./rxjs.ts";
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { type Behavior, type Context, type Handler, Lifetime } from "./lifetime.ts";
import type { Identity } from "./operator_registry.ts";
import type { Run } from "./run.ts";
import type { Sample } from "./sample.ts";
import { type Step, StepEvent } from "./step.ts";

type Start<In, Out, Saved> = (context: Context<In, Out, Saved>) => Handler<In, Saved>;

type StepStart<Out, Saved> = (
  context: Context<Step, Out, Saved> & { readonly run: Run },
) => Handler<Step, Saved>;

function operator<In, Out, Saved>(
  who: string | Identity,
  behavior: (name: string) => Omit<Behavior<In, Out, Saved>, "identity">,
): OperatorFunction<In, Out> {
  const whole = typeof who === "string"
    ? { ...behavior(who), identity: undefined }
    : { ...behavior(who.kind), identity: who };
  return (source) =>
    new Observable<Out>((subscriber) => void new Lifetime(source, subscriber, whole));
}

function onSteps<Out, Saved>(
  who: string | Identity,
  passes: boolean,
  start: StepStart<Out, Saved>,
): OperatorFunction<Step, Out> {
  return operator<Step, Out, Saved>(who, (name) => ({
    passes,
    takesSteps: true,
    accepts: (value) => {
      if (StepEvent.runOf(value)) return value.level === 0;
      throw new CaseError(
        `${name}() works on steps, and got ${show(value)}.\n` +
          "Put it above any probe in the chain, or put the probe and its operators in a branch().",
      );
    },
    start: (context) => start({ ...context, run: context.run! }),
  }));
}

/** An operator that handles each event of level 0, and passes all events on. */
export function stepOperator<Saved = unknown>(
  who: string | Identity,
  start: StepStart<Step, Saved>,
): MonoTypeOperatorFunction<Step> {
  return onSteps(who, true, start);
}

/** An operator that handles each event of level 0, and emits values of its own. */
export function measureOperator<Out, Saved = unknown>(
  who: string | Identity,
  start: StepStart<Out, Saved>,
): OperatorFunction<Step, Out> {
  return onSteps(who, false, start);
}

/** An operator on samples. It emits what it likes, or passes them on. */
export function sampleOperator<Out, Saved = unknown>(
  who: string | Identity,
  start: Start<Sample, Out, Saved>,
  passes: boolean = false,
): OperatorFunction<Sample, Out> {
  return operator<Sample, Out, Saved>(who, (name) => ({
    passes,
    takesSteps: false,
    accepts: (sample) => {
      if (
        typeof sample?.time === "number" && Array.isArray(sample.value) && !("position" in sample)
      ) return true;
      throw new CaseError(
        `${name}() works on samples { time, value: [...] }, and got ${show(sample)}.\n` +
          "Put probe(), forces() or integral() above it in the chain.",
      );
    },
    start,
  }));
}

/** The same for values of any kind. */
export function valueOperator<In, Out, Saved>(
  who: Identity,
  start: Start<In, Out, Saved>,
  passes: boolean = false,
): OperatorFunction<In, Out> {
  return operator<In, Out, Saved>(
    who,
    () => ({ passes, takesSteps: false, accepts: () => true, start }),
  );
}
