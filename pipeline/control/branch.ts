import {
  type MonoTypeOperatorFunction,
  Observable,
  type OperatorFunction as Op,
  Subject,
} from "../stream/rxjs.ts";
import { callback, check, listOf } from "../../core/base/check.ts";
import { stepOperator } from "../stream/operator.ts";
import { apart, signOn } from "../stream/operator_registry.ts";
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
    new Observable<Step>((subscriber) => {
      const steps = new Subject<Step>();
      const ended = Promise.withResolvers<{ error: unknown } | void>();
      let fail = (error: unknown): void => subscriber.error(error);
      let hasStarted = false;
      // Subscribed now, so that a checkpoint knows its operators before any step has come.
      const enter = apart((take) => {
        const top = new Observable<Step>((side) => (take(), steps.subscribe(side)));
        const side = operators.reduce(
          (chain: Observable<unknown>, operator) => operator(chain as Observable<never>),
          top,
        )
          .subscribe({
            complete: ended.resolve,
            error(error): void {
              ended.resolve({ error });
              fail(error);
            },
          });
        subscriber.add(() => hasStarted || side.unsubscribe());
      });
      const feed = stepOperator({ kind: "branch" }, ({ output }) => {
        [fail, hasStarted] = [(error) => output.fail(error), true];
        return {
          next: (event) => steps.next(event),
          async finish(failure): Promise<void> {
            if (failure) steps.error(failure.error);
            else steps.complete();
            const outcome = await ended.promise;
            if (outcome) throw outcome.error;
          },
        };
      });
      signOn(enter, () => feed(source).subscribe(subscriber));
    });
}
