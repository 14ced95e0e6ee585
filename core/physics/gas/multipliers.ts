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
  MOST_STEPS,
  type Motion,
  type NewtonStep,
  newtonStep,
  type Polynomial,
  TOLERANCE,
} from "./equilibrium.ts";

/** What a search needs beside its cell. */
export interface Search {
  readonly lattice: Lattice;
  readonly constraints: readonly Polynomial[];
  readonly precision: Precision;
}

/** A gas in lattice units, as its velocities see it. */
export interface GasState extends Motion {
  readonly density: Expr;
}

/** What a checkpoint calls the numbers that a cell keeps between searches: a count of steps, and a multiplier for each constraint. */
export function multiplierNames(constraints: readonly Polynomial[]): string[] {
  return ["iterations", ...constraints.map((_, k) => `multiplier ${k + 1}`)];
}

/** How one kernel goes about it. */
export interface Manner {
  /** 0 for a cell to leave alone. Default: 1. */
  readonly first?: Expr;
  /** Whether to pass over the multipliers that it finds. */
  readonly isCold?: boolean;
  /** A negative number to leave for a count where it fails, with four numbers for the first multipliers. Default: the last step stands. */
  readonly failure?: { readonly mark: Expr; readonly notes: readonly Expr[] };
}

/**
 * A kernel that makes some stores once it has a cell's equilibrium. `slots` hold the count of the steps that it took last,
 * and the multipliers. A count of 0 says that there are none yet.
 */
export function withEquilibrium(
  { lattice, constraints, precision }: Search,
  [count, ...slots]: readonly Address[],
  state: GasState,
  { first = 1, isCold = false, failure }: Manner,
  storesOf: (step: NewtonStep) => readonly Store[],
): Kernel {
  const round = firstRound(first);
  const flag = (condition: Condition): Expr => select(condition, 1, 0);
  const isOn = less(0, round);
  const hasNone = isCold ? less(round, 1.5) : less(load(count), 0.5);
  const step = newtonStep(
    lattice,
    constraints,
    firstGuess(constraints, state).map((guess, k) => select(hasNone, guess, load(slots[k]))),
    state,
  );
  const isClose = mul(
    flag(less(abs(step.error), TOLERANCE[precision])),
    flag(less(0, state.density)),
  );
  const isLast = flag(less(MOST_STEPS - 0.5, round));
  const isDone = less(0, mul(round, add(isClose, failure ? 0 : isLast)));
  const hasFailed = less(isClose, isLast);
  const kept = [
    store(count, select(hasFailed, failure?.mark ?? 0, round)),
    ...step.multipliers.map((value, k) =>
      store(slots[k], select(hasFailed, failure?.notes[k] ?? value, value))
    ),
  ];
  const only = (condition: Condition) => (each: Store): Store =>
    store(each, select(condition, each.value, load(each)));
  return {
    stores: [...storesOf(step).map(only(isDone)), ...kept.map(only(isOn))],
    loop: { round, next: select(less(0, add(isClose, isLast)), 0, select(isOn, add(round, 1), 0)) },
  };
}
