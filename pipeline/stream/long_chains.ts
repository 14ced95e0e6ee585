/**
 * Keeps the call stack short in a chain of any length.
 *
 * RxJS subscribes, delivers and unsubscribes by one nested call per operator, which overflows the stack at some hundreds of them.
 * So every so many of our operators have a relay. The first relay that a call meets makes the calls of the later ones, once
 * the stack has unwound to it. All of them still happen in order, and before the first call returns.
 */
import { AsyncLocalStorage } from "node:async_hooks";
import { subscribeAndRegister, takeRegistrations } from "./call_context.ts";
import type { Observable, Observer, Subscriber, Subscription } from "./rxjs.ts";

/** The operators from one relay to the next. A chain with fewer than two relays is as without any. */
const SPAN = 64;

/** Makes calls one after the other, where they would nest. */
export class Trampoline {
  readonly #waiting: (() => void)[] = [];
  #isRunning = false;

  run(call: () => void): void {
    this.#waiting.push(call);
    if (this.#isRunning) return;
    this.#isRunning = true;
    try {
      while (this.#waiting.length > 0) this.#waiting.shift()!();
    } finally {
      this.#isRunning = false;
    }
  }

  /** Makes a call once the waiting ones, and those that they lead to, have been made. */
  whenIdle(call: () => void): void {
    if (this.#waiting.length === 0) call();
    else this.#waiting.push(() => this.whenIdle(call));
  }
}

/** What the relays of one subscription share. */
export interface Chain {
  readonly subscribing: Trampoline;
  readonly delivering: Trampoline;
  readonly unsubscribing: Trampoline;
}

/** An operator's place in its chain, counted from the subscriber. */
export interface Place {
  readonly chain: Chain;
  readonly depth: number;
  /** Work that a `subscribe` call starts inherits its place, and finds it lapsed. */
  hasLapsed: boolean;
}

const subscribingFrom = new AsyncLocalStorage<Place | undefined>();

/** The place of an operator that is being subscribed to. */
export function nextPlace(): Place {
  const below = subscribingFrom.getStore();
  if (below && !below.hasLapsed) return { ...below, depth: below.depth + 1 };
  const chain = {
    subscribing: new Trampoline(),
    delivering: new Trampoline(),
    unsubscribing: new Trampoline(),
  };
  return { chain, depth: 1, hasLapsed: false };
}

/** Subscribes to a chain that is no part of the one that is subscribing. */
export function inOwnChain<T>(subscribe: () => T): T {
  return subscribingFrom.run(undefined, subscribe);
}

/** Subscribes an operator to its source, through a relay if its place has one. */
export function subscribeAt<T>(
  place: Place,
  source: Observable<T>,
  subscriber: Subscriber<T>,
): void {
  const subscribe = (observer: Observer<T>): Subscription => {
    try {
      return subscribingFrom.run(place, () => source.subscribe(observer));
    } finally {
      place.hasLapsed = true;
    }
  };
  if (place.depth % SPAN > 0) return void subscribe(subscriber);

  const { subscribing, delivering, unsubscribing } = place.chain;
  const relay: Observer<T> = {
    next: (value) => delivering.run(() => subscriber.next(value)),
    error: (error) => delivering.run(() => subscriber.error(error)),
    complete: () => delivering.run(() => subscriber.complete()),
  };
  const registerBelow = takeRegistrations();
  subscribing.run(() =>
    subscribeAndRegister(registerBelow, () => {
      const upstream = subscribe(relay);
      subscriber.add(() => unsubscribing.run(() => upstream.unsubscribe()));
    })
  );
}
