/** What the author of an operator writes: a handler for the values of one subscription. */
import type { StateRegistry } from "../../core/solver/state_registry.ts";
import type { Run } from "./run.ts";
import type { Failure } from "./run_status.ts";

/** What lets a resume move the window of an operator that sums up its values over time. */
export interface Summing {
  /** The time at which the user has asked the window to begin. */
  readonly from?: number;
  /** Whether the result shows each value's time, so that a hole in it is no secret. */
  readonly keepsTimes?: boolean;
  /** The time of the first value in the sums, if there is one. */
  first(): number | undefined;
  /** Forgets all values. */
  restart(): void;
  /** Forgets the values before a time, and returns true, if they can be told from the others. */
  dropBefore?(time: number): boolean;
}

/** What one subscription of an operator does, from its first value on. */
export interface Handler<In, Saved = unknown> {
  next?(value: In): void;
  /** Returns a copy, as plain data, of what the operator needs to go on after a resume. */
  save?(): Saved | Promise<Saved>;
  /** Returns the operator's state on the device, which must last until the event at which it ends has passed. */
  registry?(): StateRegistry | undefined;
  readonly summing?: Summing;
  /** Called once, on completion, error or unsubscription. What follows in the chain waits for it. */
  finish?(failure: Failure | undefined): void | Promise<void>;
}

/** What a handler can do to the stream below it. */
export interface Output<Out> {
  emit(value: Out): void;
  /** Completes the stream after the value in hand, once the operators above have finished. */
  complete(): void;
  /** Completes the stream without passing the value in hand on, once the operators above have finished. */
  completeWithoutValue(): void;
  /** Ends the stream with an error, once the operators above have finished. */
  fail(error: unknown): void;
}

/** What a handler starts with. */
export interface Context<In, Out, Saved> {
  /** The first value. After a resume, it may be a stand-in for the last value before the checkpoint. */
  readonly first: In;
  readonly output: Output<Out>;
  /** The run that the values come from. Values that the user has made have none. */
  readonly run: Run | undefined;
  /** What the handler's `save` returned for the checkpoint that the run has resumed from. */
  readonly saved: Saved | undefined;
  /** Whether the operator had already ended before that checkpoint was written. */
  readonly hadEnded: boolean;
}
