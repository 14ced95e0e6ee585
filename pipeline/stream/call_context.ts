/**
 * What an operator must know about the call that it is in. RxJS passes nothing along with `subscribe`
 * or `next`, and any operator, even `share`, may stand between two of ours. So these facts travel in
 * an `AsyncLocalStorage`. Each belongs to one synchronous call, and lapses when that call returns.
 */
import { AsyncLocalStorage } from "node:async_hooks";
import type { Run } from "./run.ts";

/** Registers one or more operators with a run. */
export type Registration = (run: Run) => void;

/** An operator that is subscribing. It has `register` until a run takes that, or until its `subscribe` returns. */
interface Subscribing {
  register: Registration | undefined;
}

/** The operators through which the present `subscribe` call has come, with the one furthest upstream first. */
const subscribing = new AsyncLocalStorage<readonly Subscribing[]>();

/** The innermost call of a handler's `finish`. Work that it starts inherits this, and finds it returned. */
const finishCall = new AsyncLocalStorage<{ hasReturned: boolean }>();

function unregisteredOperators(): Subscribing[] {
  return subscribing.getStore()?.filter(({ register }) => register) ?? [];
}

/**
 * Subscribes, and has `register` called with the run that this subscription starts, if it starts one.
 *
 * An operator may get its first value late, and after a resume in another order. Its key in a
 * checkpoint therefore comes from the order of subscription, which is always that of the chain.
 */
export function subscribeAndRegister(register: Registration, subscribe: () => void): void {
  const operator: Subscribing = { register };
  try {
    subscribing.run([operator, ...unregisteredOperators()], subscribe);
  } finally {
    operator.register = undefined;
  }
}

/** Takes the registrations of the operators that are subscribing to the caller, as one, in the order of their chain. */
export function takeRegistrations(): Registration {
  const registrations: Registration[] = [];
  for (const operator of unregisteredOperators()) {
    registrations.push(operator.register!);
    operator.register = undefined;
  }
  return (run) => registrations.forEach((register) => register(run));
}

/** Subscribes a side chain, so that `takeRegistrations` at its source finds none of the main chain's operators. */
export function subscribeSideChain<T>(subscribe: () => T): T {
  return subscribing.run([], subscribe);
}

/** Calls a handler's `finish`. What is emitted before it returns counts as a summary. */
export function whileFinishing<T>(finish: () => T): T {
  const call = { hasReturned: false };
  try {
    return finishCall.run(call, finish);
  } finally {
    call.hasReturned = true;
  }
}

/** Whether the value in hand comes from an operator that is finishing. A resumed run makes such a summary anew. */
export function isSummary(): boolean {
  return finishCall.getStore()?.hasReturned === false;
}
