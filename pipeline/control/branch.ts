import { callback, check, listOf } from "../../core/base/check.ts";
import {
  type Registration,
  subscribeAndRegister,
  subscribeSideChain,
  takeRegistrations,
} from "../stream/call_context.ts";
import type { Output } from "../stream/handler.ts";
import { inOwnChain } from "../stream/long_chains.ts";
import { stepOperator } from "../stream/operator.ts";
import type { Failure } from "../stream/run_status.ts";
import {
  type MonoTypeOperatorFunction,
  Observable,
  type OperatorFunction as Op,
  Subject,
  type Subscriber,
} from "../stream/rxjs.ts";
import type { Step } from "../stream/step.ts";

type PassThrough = MonoTypeOperatorFunction<Step>;

/**
 * Feeds each step to a side chain, and passes it on. The side chain ends before the main one does.
 * An error there fails the run; an early completion does not.
 *
 * @example
 * ```ts
 * import { branch, forces, writeCsv } from "eddyline";
 * const logForces = branch(forces("cylinder"), writeCsv("out/forces.csv"));
 * ```
 */
export function branch<A>(a: Op<Step, A>): PassThrough;
export function branch<A, B>(a: Op<Step, A>, b: Op<A, B>): PassThrough;
export function branch<A, B, C>(a: Op<Step, A>, b: Op<A, B>, c: Op<B, C>): PassThrough;
export function branch<A, B, C, D>(
  a: Op<Step, A>,
  b: Op<A, B>,
  c: Op<B, C>,
  d: Op<C, D>,
): PassThrough;
export function branch<A, B, C, D, E>(
  a: Op<Step, A>,
  b: Op<A, B>,
  c: Op<B, C>,
  d: Op<C, D>,
  e: Op<D, E>,
): PassThrough;
export function branch<A, B, C, D, E, F>(
  a: Op<Step, A>,
  b: Op<A, B>,
  c: Op<B, C>,
  d: Op<C, D>,
  e: Op<D, E>,
  f: Op<E, F>,
  ...more: Op<never, unknown>[]
): PassThrough;
export function branch(...operators: Op<never, unknown>[]): PassThrough {
  check(
    "branch's operators",
    listOf(callback("that an operator gives, such as forces(name)")),
    operators,
  );
  return (source) =>
    new Observable<Step>((subscriber) => subscribeWithSideChain(source, subscriber, operators));
}

function subscribeWithSideChain(
  source: Observable<Step>,
  subscriber: Subscriber<Step>,
  operators: readonly Op<never, unknown>[],
): void {
  const steps = new Subject<Step>();
  const sideEnded = Promise.withResolvers<Failure | void>();
  /** The main chain's output, from its first step on. */
  let mainOutput: Output<Step> | undefined;
  let registerSideChain: Registration = () => {};

  const sideSource = new Observable<Step>((sideSubscriber) => {
    registerSideChain = takeRegistrations();
    return steps.subscribe(sideSubscriber);
  });
  const sideObserver = {
    complete: sideEnded.resolve,
    error(error: unknown): void {
      sideEnded.resolve({ error });
      if (mainOutput) mainOutput.fail(error);
      else subscriber.error(error);
    },
  };

  // The side chain is subscribed now, so that a checkpoint knows its operators before any step has come.
  const sideSubscription = subscribeSideChain(() =>
    inOwnChain(() =>
      operators
        .reduce(
          (chain: Observable<unknown>, operator) => operator(chain as Observable<never>),
          sideSource,
        )
        .subscribe(sideObserver)
    )
  );
  // Once a step has come, the handler's `finish` ends the side chain instead.
  subscriber.add(() => {
    if (!mainOutput) sideSubscription.unsubscribe();
  });

  const feedSideChain = stepOperator({ kind: "branch" }, ({ output }) => {
    mainOutput = output;
    return {
      next: (event) => steps.next(event),
      async finish(failure): Promise<void> {
        if (failure) steps.error(failure.error);
        else steps.complete();

        const sideFailure = await sideEnded.promise;
        if (sideFailure) throw sideFailure.error;
      },
    };
  });
  subscribeAndRegister(registerSideChain, () => feedSideChain(source).subscribe(subscriber));
}
