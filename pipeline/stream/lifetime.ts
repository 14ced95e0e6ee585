/** One subscription of an operator: starting, resuming, finishing in order, and passing errors on. */
import { isSilent } from "../../backends/mpi/cluster.ts";
import { isSummary, whileFinishing } from "./call_context.ts";
import type { Context, Handler, Output } from "./handler.ts";
import { nextPlace, type Place, subscribeAt } from "./long_chains.ts";
import type { Identity } from "./operator_registry.ts";
import { OperatorState } from "./operator_state.ts";
import { throwFirstRejection } from "./pending_work.ts";
import type { Run } from "./run.ts";
import type { Failure } from "./run_status.ts";
import { Observable, type Subscriber, Subscription } from "./rxjs.ts";
import { provenanceOf } from "./sample.ts";
import { StepEvent } from "./step.ts";

/** An operator, before any subscription. */
export interface OperatorDefinition<In, Out, Saved> {
  /** What the operator's state is saved under. An operator without state has no identity. */
  readonly identity: Identity | undefined;
  readonly takesSteps: boolean;
  /** Whether each value goes on downstream after it has been handled. */
  readonly passesThrough: boolean;
  /** Throws for a value of the wrong kind, and returns whether the handler should get this one. */
  accepts(value: In): boolean;
  start(context: Context<In, Out, Saved>): Handler<In, Saved>;
}

/**
 * Connects a handler to RxJS. The handler starts at the first value and finishes exactly once. The
 * subscriber hears of the end only when this handler, and those that end with it upstream, have finished.
 */
export class OperatorLifetime<In, Out, Saved> implements Output<Out> {
  readonly #subscriber: Subscriber<Out>;
  readonly #definition: OperatorDefinition<In, Out, Saved>;
  readonly #state: OperatorState | undefined;
  readonly #upstream = new Subscription();
  readonly #place: Place = nextPlace();
  #run: Run | undefined;
  #handler: Handler<In, Saved> | undefined;
  /** Whether the operator still takes values. */
  #isOpen = true;
  /** The finishing that the subscriber's notification is waiting for. */
  #closing: Promise<void> | undefined;
  #isInNext = false;
  #completesAfterNext = false;
  #dropsValues = false;

  constructor(subscriber: Subscriber<Out>, definition: OperatorDefinition<In, Out, Saved>) {
    const { identity, takesSteps } = definition;
    this.#subscriber = subscriber;
    this.#definition = definition;
    this.#state = identity &&
      new OperatorState(identity, takesSteps, (first) => this.#startWithoutValue(first as In));
  }

  subscribeTo(source: Observable<In>): void {
    this.#subscriber.add(() => this.#onUnsubscribe());

    // This wrapper gives us the subscription before `subscribe` returns, so that we can also leave
    // a source that emits synchronously.
    const wrapper = new Observable<In>((inner) => {
      this.#upstream.add(inner);
      const subscribe = (): void => subscribeAt(this.#place, source, inner);
      if (this.#state) this.#state.subscribe(subscribe);
      else subscribe();
    });
    wrapper.subscribe({
      next: (value) => this.#next(value),
      error: (error) => this.#close({ error }, "source"),
      complete: () => this.#close(undefined, "source"),
    });
  }

  emit(value: Out): void {
    this.#subscriber.next(value);
  }

  complete(): void {
    if (this.#isInNext) {
      this.#completesAfterNext = true;
    } else if (this.#run?.status.isRestoring) {
      // All that is saved must be restored before anything finishes.
      this.#run.events.defer(() => this.complete());
    } else {
      this.#close(undefined, "handler");
    }
  }

  completeWithoutValue(): void {
    this.#dropsValues = true;
    this.complete();
  }

  fail(error: unknown): void {
    // Before the first step there is nothing to lose, so the whole run fails and no writer touches a file.
    if (this.#run?.status.isAtStart) this.#run.status.fail(error);
    this.#close({ error }, "handler");
  }

  #next(value: In): void {
    this.#isInNext = true;
    try {
      // The run is found first, so that a value of the wrong kind also stops the writers above.
      this.#findRun(value);
      if (this.#definition.accepts(value)) {
        this.#handler ??= this.#start(value);
        const isNew = this.#state?.noteValue(value) ?? true;
        if (isNew) this.#handler.next?.(value);
      }
    } catch (error) {
      return this.fail(error);
    }

    if (this.#definition.passesThrough && !this.#dropsValues) {
      this.#subscriber.next(value as unknown as Out);
    }
    this.#isInNext = false;
    if (this.#completesAfterNext) this.#place.chain.delivering.whenIdle(() => this.complete());
  }

  #findRun(value: In): void {
    this.#run ??= StepEvent.runOf(value) ?? provenanceOf(value)?.run;
  }

  #start(first: In): Handler<In, Saved> {
    const run = this.#run;
    const { identity, takesSteps } = this.#definition;

    // Every rank has the same samples, so rank 0 alone writes them.
    const isSampleWriter = identity?.path !== undefined && !takesSteps;
    const writesOutput = run ? run.writesOutput : !isSilent();
    if (isSampleWriter && !writesOutput) return {};

    const start = (saved: unknown, hadEnded: boolean): Handler<In, Saved> =>
      this.#definition.start({ first, output: this, run, saved: saved as Saved, hadEnded });
    if (!this.#state || isSummary()) return start(undefined, false);
    return this.#state.startHandler(run, start);
  }

  /** Starts an operator that has state in the checkpoint, since it may get no value before the next one or its end. */
  #startWithoutValue(standIn: In): void {
    if (!this.#isOpen) return;
    this.#findRun(standIn);
    this.#handler ??= this.#start(standIn);
  }

  /** Finishes the handler, and then notifies the subscriber. If the handler ends the stream, the source is unsubscribed. */
  #close(failure: Failure | undefined, endedBy: "source" | "handler"): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;

    const upstreamDone = endedBy === "handler" ? this.#leaveSource(failure) : undefined;
    const finished = this.#finish(failure);
    if (!upstreamDone && !finished) return this.#notify(failure);

    this.#closing = Promise.allSettled([upstreamDone, finished]).then(throwFirstRejection);
    const notified = this.#closing.then(
      () => this.#notify(failure),
      (error) => this.#notify(failure ?? { error }),
    );
    this.#run?.work.addFinishing(notified);
  }

  /** Unsubscribes from the source. In a run, returns a promise for the work of the operators that this ends. */
  #leaveSource(failure: Failure | undefined): void | Promise<void> {
    const run = this.#run;
    if (!run) return this.#upstream.unsubscribe();

    const upstreamDone = run.work.unsubscribeAndWait(() => this.#upstream.unsubscribe());
    if (failure) run.status.noteOperatorError(failure.error);
    return upstreamDone;
  }

  #notify(failure: Failure | undefined): void {
    this.#closing = undefined;
    if (!failure) return this.#subscriber.complete();

    if (!this.#subscriber.closed) this.#run?.status.noteOperatorError(failure.error);
    this.#subscriber.error(failure.error);
  }

  #finish(failure: Failure | undefined): void | Promise<void> {
    try {
      return whileFinishing(() => {
        this.#state?.end();
        return this.#handler?.finish?.(failure);
      });
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #onUnsubscribe(): void {
    const wasOpen = this.#isOpen;
    this.#isOpen = false;

    const teardown = wasOpen ? this.#finish(undefined) : this.#closing;
    if (teardown) this.#run?.work.addTeardown(teardown);
    this.#upstream.unsubscribe();
  }
}
