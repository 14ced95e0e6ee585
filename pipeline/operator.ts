/** The lifetime that all operators share: starting, finishing in order, and passing errors on. */
import {
  type MonoTypeOperatorFunction,
  Observable,
  type OperatorFunction,
  type Subscriber,
  Subscription,
} from "rxjs";
import { show } from "../core/check.ts";
import { CaseError } from "../core/errors.ts";
import type { Run } from "./run.ts";
import { provenanceOf, type Sample } from "./sample.ts";
import { type Step, StepEvent } from "./step.ts";

/** One subscription of an operator, from its first value on. */
export interface Handler<In> {
  next?(value: In): void;
  /** Called once, however the stream ends. What follows in the chain waits for it. */
  finish?(failure: { readonly error: unknown } | undefined): void | Promise<void>;
}

/** What a handler can do to its stream. */
export interface Output<Out> {
  emit(value: Out): void;
  /** Completes the stream, once the operators above have done their last work. */
  end(): void;
  /** The same with an error. */
  fail(error: unknown): void;
}

interface Behavior<In, Out> {
  /** Refuses a value of the wrong kind, and tells whether to handle this one. */
  accepts(value: In): boolean;
  start(first: In, output: Output<Out>, run: Run | undefined): Handler<In>;
  /** Whether each value goes on downstream after it has been handled. */
  readonly passes: boolean;
}

class Lifetime<In, Out> implements Output<Out> {
  readonly #upstream = new Subscription();
  #run: Run | undefined;
  #handler: Handler<In> | undefined;
  /** Set once the operator takes no more values. */
  #closing: Promise<void> | undefined;
  #isOpen = true;
  #isPassing = false;
  #endAfterPassing = false;

  constructor(
    source: Observable<In>,
    readonly subscriber: Subscriber<Out>,
    readonly behavior: Behavior<In, Out>,
  ) {
    subscriber.add(() => this.#unsubscribed());
    // An observable hands us its subscriber, so that we can also leave a source that is still emitting.
    new Observable<In>((inner) => {
      this.#upstream.add(inner);
      source.subscribe(inner);
    }).subscribe({
      next: (value) => this.#next(value),
      error: (error) => this.#close({ error }, false),
      complete: () => this.#close(undefined, false),
    });
  }

  emit(value: Out): void {
    this.subscriber.next(value);
  }

  end(): void {
    if (this.#isPassing) this.#endAfterPassing = true;
    else this.#close(undefined, true);
  }

  fail(error: unknown): void {
    // Before the first step there is nothing to lose, and no writer should touch a file.
    if (this.#run?.isAtStart) this.#run.fail(error);
    this.#close({ error }, true);
  }

  #next(value: In): void {
    this.#isPassing = true;
    try {
      // Found first, so that a value of the wrong kind also stops the writers above.
      this.#run ??= StepEvent.runOf(value) ?? provenanceOf(value)?.run;
      if (this.behavior.accepts(value)) {
        (this.#handler ??= this.behavior.start(value, this, this.#run)).next?.(value);
      }
    } catch (error) {
      return this.fail(error);
    }
    if (this.behavior.passes) this.subscriber.next(value as unknown as Out);
    this.#isPassing = false;
    if (this.#endAfterPassing) this.end();
  }

  /** Finishes, and then tells the subscriber. `leaves` says that the source has not ended. */
  #close(failure: { readonly error: unknown } | undefined, leaves: boolean): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    const run = this.#run, unsubscribe = (): void => this.#upstream.unsubscribe();
    const left = leaves ? run ? run.leave(unsubscribe) : unsubscribe() : undefined;
    if (leaves && failure) run?.abandon(failure.error);
    const finished = this.#finish(failure);
    const tell = (late?: { readonly error: unknown }): void => {
      this.#closing = undefined;
      const outcome = failure ?? late;
      if (!outcome) return this.subscriber.complete();
      if (!this.subscriber.closed) run?.abandon(outcome.error);
      this.subscriber.error(outcome.error);
    };
    if (!left && !finished) return tell();
    const closing = this.#closing = Promise.allSettled([left, finished]).then((results) => {
      for (const result of results) if (result.status === "rejected") throw result.reason;
    });
    const told = closing.then(() => tell(), (error) => tell({ error }));
    run?.finishing(told);
  }

  #finish(failure: { readonly error: unknown } | undefined): void | Promise<void> {
    try {
      return this.#handler?.finish?.(failure);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #unsubscribed(): void {
    const wasOpen = this.#isOpen;
    this.#isOpen = false;
    const work = wasOpen ? this.#finish(undefined) : this.#closing;
    if (work) this.#run?.lastWork(work);
    this.#upstream.unsubscribe();
  }
}

function operator<In, Out>(behavior: Behavior<In, Out>): OperatorFunction<In, Out> {
  return (source) =>
    new Observable<Out>((subscriber) => void new Lifetime(source, subscriber, behavior));
}

/** What a step operator starts with. */
export interface StepContext<Out> {
  readonly run: Run;
  readonly first: Step;
  readonly output: Output<Out>;
}

function onSteps<Out>(
  name: string,
  passes: boolean,
  start: (context: StepContext<Out>) => Handler<Step>,
): OperatorFunction<Step, Out> {
  return operator<Step, Out>({
    passes,
    accepts: (value) => {
      if (StepEvent.runOf(value)) return value.level === 0;
      throw new CaseError(
        `${name}() works on steps, and got ${show(value)}.\n` +
          "Put it above any probe in the chain, or put the probe and its operators in a branch().",
      );
    },
    start: (first, output, run) => start({ run: run!, first, output }),
  });
}

/** An operator that handles each event of level 0, and passes all events on. */
export function stepOperator(
  name: string,
  start: (context: StepContext<Step>) => Handler<Step>,
): MonoTypeOperatorFunction<Step> {
  return onSteps(name, true, start);
}

/** An operator that handles each event of level 0, and emits values of its own. */
export function measureOperator<Out>(
  name: string,
  start: (context: StepContext<Out>) => Handler<Step>,
): OperatorFunction<Step, Out> {
  return onSteps(name, false, start);
}

/** An operator on samples, which emits what it likes. `run` is undefined for the user's own samples. */
export function sampleOperator<Out>(
  name: string,
  start: (first: Sample, output: Output<Out>, run: Run | undefined) => Handler<Sample>,
): OperatorFunction<Sample, Out> {
  return operator<Sample, Out>({
    passes: false,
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
  });
}

/** An operator that looks at values of any kind, and passes them on. */
export function valueOperator<T>(
  start: (run: Run | undefined) => Handler<T>,
): MonoTypeOperatorFunction<T> {
  return operator<T, T>({
    passes: true,
    accepts: () => true,
    start: (_first, _output, run) => start(run),
  });
}
