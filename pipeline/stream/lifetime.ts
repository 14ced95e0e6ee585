/** One subscription of an operator: starting, resuming, finishing in order, and passing errors on. */
import { isSilent } from "../../backends/mpi/cluster.ts";
import { Observable, type Subscriber, Subscription } from "./rxjs.ts";
import type { StateRegistry } from "../../core/solver/state_registry.ts";
import type { Identity } from "./operator_registry.ts";
import { Membership } from "./membership.ts";
import type { Run } from "./run.ts";
import { provenanceOf } from "./sample.ts";
import { StepEvent } from "./step.ts";

/** One subscription of an operator, from its first value on. */
export interface Handler<In, Saved = unknown> {
  next?(value: In): void;
  /** A copy of what it needs to go on after a resume, as plain data. */
  save?(): Saved | Promise<Saved>;
  /** Its state on the device. That must last until the event at which it ends has passed. */
  registry?(): StateRegistry | undefined;
  /** Called once, however the stream ends. What follows in the chain waits for it. */
  finish?(failure: { readonly error: unknown } | undefined): void | Promise<void>;
}

/** What a handler can do to its stream. */
export interface Output<Out> {
  emit(value: Out): void;
  /** Completes the stream, once the operators above have done their last work. */
  end(): void;
  /** The same, without passing the present value on. */
  endBefore(): void;
  /** The same with an error. */
  fail(error: unknown): void;
}

/** What a handler starts with. */
export interface Context<In, Out, Saved> {
  /** After a resume, this may stand for the last value before the checkpoint. */
  readonly first: In;
  readonly output: Output<Out>;
  /** Undefined for the user's own values. */
  readonly run: Run | undefined;
  /** What `save` gave for the resumed checkpoint. */
  readonly saved: Saved | undefined;
  /** Whether it had ended before that. */
  readonly hadEnded: boolean;
}

/** An operator, before any subscription. */
export interface Behavior<In, Out, Saved> {
  /** Only for one with state. */
  readonly identity: Identity | undefined;
  readonly takesSteps: boolean;
  /** Whether each value goes on downstream after it has been handled. */
  readonly passes: boolean;
  /** Refuses a value of the wrong kind, and tells whether to handle this one. */
  accepts(value: In): boolean;
  start(context: Context<In, Out, Saved>): Handler<In, Saved>;
}

/** How many operators are finishing just now. What they emit is a summary, which a resumed run makes anew. */
let summarizing = 0;

export class Lifetime<In, Out, Saved> implements Output<Out> {
  readonly #upstream = new Subscription();
  #run: Run | undefined;
  #handler: Handler<In, Saved> | undefined;
  readonly #membership: Membership | undefined;
  #isMuted = false;
  /** Set once the operator takes no more values. */
  #closing: Promise<void> | undefined;
  #isOpen = true;
  #isPassing = false;
  #endAfterPassing = false;

  constructor(
    source: Observable<In>,
    readonly subscriber: Subscriber<Out>,
    readonly behavior: Behavior<In, Out, Saved>,
  ) {
    const { identity, takesSteps } = behavior;
    this.#membership = identity &&
      new Membership(identity, takesSteps, (first) => this.#wake(first as In));
    subscriber.add(() => this.#unsubscribed());
    // An observable hands us its subscriber, so that we can also leave a source that is still emitting.
    new Observable<In>((inner) => {
      this.#upstream.add(inner);
      if (this.#membership) this.#membership.signOn(() => source.subscribe(inner));
      else source.subscribe(inner);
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
    // Whatever is saved must be restored before anything finishes.
    else if (this.#run?.isRestoring) this.#run.defer(() => this.end());
    else this.#close(undefined, true);
  }

  endBefore(): void {
    this.#isMuted = true;
    this.end();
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
      this.#findRun(value);
      if (this.behavior.accepts(value)) {
        const handler = this.#handler ??= this.#start(value);
        if (this.#membership?.isNew(value) ?? true) handler.next?.(value);
      }
    } catch (error) {
      return this.fail(error);
    }
    if (this.behavior.passes && !this.#isMuted) this.subscriber.next(value as unknown as Out);
    this.#isPassing = false;
    if (this.#endAfterPassing) this.end();
  }

  #findRun(value: In): void {
    this.#run ??= StepEvent.runOf(value) ?? provenanceOf(value)?.run;
  }

  #start(first: In): Handler<In, Saved> {
    // Of several ranks, the first alone writes what all of them know.
    const { identity, takesSteps } = this.behavior;
    if (
      identity?.path !== undefined && !takesSteps &&
      (this.#run ? !this.#run.isHeard : isSilent())
    ) return {};
    const run = this.#run;
    const start = (saved?: unknown, hadEnded: boolean = false): Handler<In, Saved> =>
      this.behavior.start({ first, output: this, run, saved: saved as Saved, hadEnded });
    return this.#membership && summarizing === 0 ? this.#membership.begin(run, start) : start();
  }

  /** It has state from a checkpoint, and may get no value before the next one, or before its end. */
  #wake(first: In): void {
    if (!this.#isOpen) return;
    this.#findRun(first);
    this.#handler ??= this.#start(first);
  }

  /** Finishes, and then tells the subscriber. `leaves` says that the source has not ended. */
  #close(failure: { readonly error: unknown } | undefined, leaves: boolean): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    const run = this.#run;
    const unsubscribe = (): void => this.#upstream.unsubscribe();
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
    summarizing++;
    try {
      this.#membership?.end();
      return this.#handler?.finish?.(failure);
    } catch (error) {
      return Promise.reject(error);
    } finally {
      summarizing--;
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
