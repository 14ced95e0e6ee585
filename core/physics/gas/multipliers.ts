/** Newton's method as a kernel's loop, from multipliers that each cell keeps. */
import type { Precision } from "../../kernel/backend.ts";
import {
  abs,
  add,
  type Condition,
  type Expr,
  firstRound,
  less,
  mul,
  select,
} from "../../kernel/expression.ts";
import { type Address, load, type Store, store } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Lattice } from "../../lattice/lattice.ts";
import {
  firstGuess,
  MAX_ITERATIONS,
  type Motion,
  type NewtonStep,
  newtonStep,
  type Polynomial,
  TOLERANCE,
} from "./equilibrium.ts";

/** What Newton's method needs, apart from a cell's state. */
export interface NewtonSetup {
  readonly lattice: Lattice;
  readonly constraints: readonly Polynomial[];
  readonly precision: Precision;
}

/** The state of a gas in lattice units. The velocity is relative to the cell's shift. */
export interface GasState extends Motion {
  readonly density: Expr;
}

/**
 * The checkpoint's names for what a cell keeps between steps: its count of iterations, and a
 * multiplier for each constraint.
 */
export function multiplierNames(constraints: readonly Polynomial[]): string[] {
  return ["iterations", ...constraints.map((_, k) => `multiplier ${k + 1}`)];
}

/** How one kernel runs Newton's method. */
export interface NewtonOptions {
  /** The number of the first iteration, or 0 for a cell to skip. Default: 1. */
  readonly first?: Expr;
  /** Whether to ignore the stored multipliers, and start from the continuous Maxwellian's. */
  readonly isCold?: boolean;
  /**
   * What a cell stores if it does not converge: a negative `mark` as its count, and its `state` as
   * its first four multipliers. Without this option, the last iteration's result is used.
   */
  readonly failure?: { readonly mark: Expr; readonly state: readonly Expr[] };
}

/**
 * A kernel that iterates to each cell's equilibrium, and then makes the stores of `storesOf`. The
 * slots hold the cell's last count of iterations, and then its multipliers. A count of 0 means that
 * it has no multipliers yet.
 */
export function withEquilibrium(
  { lattice, constraints, precision }: NewtonSetup,
  [count, ...slots]: readonly Address[],
  state: GasState,
  { first = 1, isCold = false, failure }: NewtonOptions,
  storesOf: (step: NewtonStep) => readonly Store[],
): Kernel {
  const round = firstRound(first);
  const flag = (condition: Condition): Expr => select(condition, 1, 0);
  const isOn = less(0, round);
  const hasNone = isCold ? less(round, 1.5) : less(load(count), 0.5);
  const multipliers = firstGuess(constraints, state)
    .map((guess, k) => select(hasNone, guess, load(slots[k])));
  const step = newtonStep(lattice, constraints, multipliers, state);

  const isClose = mul(
    flag(less(abs(step.error), TOLERANCE[precision])),
    flag(less(0, state.density)),
  );
  const isLast = flag(less(MAX_ITERATIONS - 0.5, round));
  const isDone = less(0, mul(round, add(isClose, failure ? 0 : isLast)));
  const hasFailed = less(isClose, isLast);

  const saved = [
    store(count, select(hasFailed, failure?.mark ?? 0, round)),
    ...step.multipliers.map((value, k) =>
      store(slots[k], select(hasFailed, failure?.state[k] ?? value, value))
    ),
  ];
  const storeIf = (condition: Condition) => (each: Store): Store =>
    store(each, select(condition, each.value, load(each)));
  return {
    stores: [...storesOf(step).map(storeIf(isDone)), ...saved.map(storeIf(isOn))],
    loop: { round, next: select(less(0, add(isClose, isLast)), 0, select(isOn, add(round, 1), 0)) },
  };
}
