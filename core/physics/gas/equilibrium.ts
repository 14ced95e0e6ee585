/** The populations exp(−λ·m) that have a Maxwellian's moments m, by Newton's method (Coreixas and Latt 2020). */
import {
  add,
  div,
  dot,
  exp,
  type Expr,
  linearCombination,
  log,
  max,
  mul,
  neg,
  plus,
  sub,
} from "../../kernel/expression.ts";
import type { Lattice } from "../../lattice/lattice.ts";
import { moment } from "../../lattice/moments.ts";

/** Each term is the powers of x and y. One that comes twice counts twice. */
export type Polynomial = readonly (readonly [number, number])[];

const LOW: Polynomial[] = [[[0, 0]], [[1, 0]], [[0, 1]]];
const SECOND: Polynomial[] = [...LOW, [[2, 0]], [[1, 1]], [[0, 2]]];
const THIRD: Polynomial[] = [...SECOND, [[3, 0]], [[2, 1]], [[1, 2]], [[0, 3]]];
const timesSquare = (terms: Polynomial): Polynomial =>
  terms.flatMap(([p, q]): Polynomial => [[p + 2, q], [p, q + 2]]);
const EIGHT = [...SECOND, ...LOW.slice(1).map(timesSquare)];
const FOURTH = timesSquare(timesSquare(LOW[0]));

/** Eight make the convective fluxes exact, and thirteen the diffusive ones too. */
export const CONSTRAINTS: Readonly<Record<number, readonly Polynomial[]>> = {
  4: [...LOW, timesSquare(LOW[0])],
  8: EIGHT,
  9: [...EIGHT, FOURTH],
  10: THIRD,
  11: [...THIRD, FOURTH],
  13: [...THIRD, ...SECOND.slice(3).map(timesSquare)],
};

/** A gas of unit density, as its velocities see it. */
export interface Motion {
  readonly velocity: readonly Expr[];
  readonly temperature: Expr;
}

/** No population grows by more than e to this power in one step. */
const MOST_GROWTH = 2;

export function momentsOf(
  constraints: readonly Polynomial[],
  monomial: (p: number, q: number) => Expr,
): Expr[] {
  return constraints.map((terms) => add(...terms.map(([p, q]) => monomial(p, q))));
}

/** A Maxwellian's moments. */
export function maxwellian({ velocity, temperature }: Motion): (p: number, q: number) => Expr {
  const along = (u: Expr, n: number): Expr =>
    n <= 0
      ? Number(n === 0)
      : add(mul(u, along(u, n - 1)), mul(n - 1, mul(temperature, along(u, n - 2))));
  return (p, q) => mul(along(velocity[0], p), along(velocity[1], q));
}

/** The Maxwellian's own multipliers, for a start. */
export function firstGuess(
  constraints: readonly Polynomial[],
  { velocity, temperature }: Motion,
): Expr[] {
  const half = div(0.5, temperature);
  const constant = add(log(mul(2 * Math.PI, temperature)), mul(half, dot(velocity, velocity)));
  return constraints.map(([[p, q]]) =>
    p + q === 0
      ? constant
      : p + q === 1
      ? mul(-2, half, velocity[q])
      : p + q === 2 && p !== q
      ? half
      : 0
  );
}

/** Gives the solutions for a symmetric, positive definite matrix, of which it reads the lower half. */
function factorized(
  entry: (i: number, j: number) => Expr,
  size: number,
): (vector: readonly Expr[]) => Expr[] {
  const lower: Expr[][] = [];
  const inverses: Expr[] = [];
  for (let i = 0; i < size; i++) {
    const scaled: Expr[] = [];
    for (let j = 0; j < i; j++) {
      scaled.push(
        scaled.reduce((rest, value, k) => sub(rest, mul(value, lower[j][k])), entry(i, j)),
      );
    }
    lower.push(scaled.map((value, j) => mul(value, inverses[j])));
    inverses.push(
      div(1, scaled.reduce((rest, value, k) => sub(rest, mul(value, lower[i][k])), entry(i, i))),
    );
  }
  return (vector) => {
    const forward: Expr[] = [];
    const solution: Expr[] = [];
    vector.forEach((value, i) =>
      forward.push(lower[i].reduce((rest, factor, k) => sub(rest, mul(factor, forward[k])), value))
    );
    for (let i = size - 1; i >= 0; i--) {
      solution[i] = lower.reduceRight(
        (rest, row, k) => k > i ? sub(rest, mul(row[i], solution[k])) : rest,
        mul(forward[i], inverses[i]),
      );
    }
    return solution;
  };
}

/** One of Newton's steps. */
export interface NewtonStep {
  /** What the given multipliers make. */
  readonly positive: readonly Expr[];
  /** Those, corrected to first order: they have the wanted moments exactly. */
  readonly populations: readonly Expr[];
  /** The same for other moments, which is Grad's expansion about this equilibrium. */
  having(moments: readonly Expr[]): Expr[];
  /** The mean square of that correction, and so about the residual of the next multipliers. */
  readonly error: Expr;
  readonly multipliers: readonly Expr[];
}

export function newtonStep(
  lattice: Lattice,
  constraints: readonly Polynomial[],
  multipliers: readonly Expr[],
  motion: Motion,
): NewtonStep {
  /** λ·m in each direction. Opposite ones share their even and odd parts. */
  const exponentsOf = (factors: readonly Expr[]): Expr[] =>
    lattice.velocities.map((_, i) => {
      const [x, y] = lattice.velocities[i & ~1];
      const values = momentsOf(constraints, (p, q) => x ** p * y ** q) as number[];
      const [even, odd] = [0, 1].map((parity) =>
        linearCombination(
          values.map((value, k) =>
            (constraints[k][0][0] + constraints[k][0][1]) % 2 === parity ? value : 0
          ),
          factors,
        )
      );
      return i % 2 ? sub(even, odd) : add(even, odd);
    });
  const positive = exponentsOf(multipliers.map(neg)).map(exp);
  const known: Expr[] = [];
  const raw = (p: number, q: number): Expr =>
    known[9 * p + q] ??= moment(lattice, positive, [p, q, 0]);
  const solve = factorized(
    (i, j) =>
      momentsOf([
        constraints[i].flatMap(([p, q]) => constraints[j].map(([r, s]) => [p + r, q + s] as const)),
      ], raw)[0],
    constraints.length,
  );
  const lackOf = (moments: readonly Expr[]): Expr[] =>
    plus(moments, momentsOf(constraints, raw), -1);
  const corrected = (growth: readonly Expr[]): Expr[] =>
    positive.map((f, i) => add(f, mul(f, growth[i])));
  const lack = lackOf(momentsOf(constraints, maxwellian(motion)));
  const change = solve(lack);
  const growth = exponentsOf(change);
  return {
    positive,
    populations: corrected(growth),
    having: (moments) => corrected(exponentsOf(solve(lackOf(moments)))),
    error: dot(lack, change),
    multipliers: plus(multipliers, change, div(-MOST_GROWTH, growth.reduce(max, MOST_GROWTH))),
  };
}

/** The error at which the steps end. */
export const TOLERANCE = { f16: 1e-5, f32: 1e-5, f64: 1e-12 } as const;

/** After so many steps, a state counts as out of range. */
export const MOST_STEPS = 30;

/** On plain numbers: the last step and their count, or undefined if they find no equilibrium. */
export function settled(
  lattice: Lattice,
  constraints: readonly Polynomial[],
  motion: Motion,
): { step: NewtonStep; count: number } | undefined {
  let multipliers: readonly Expr[] = firstGuess(constraints, motion);
  for (let count = 1; count <= MOST_STEPS; count++) {
    const step = newtonStep(lattice, constraints, multipliers, motion);
    if (Math.abs(step.error as number) < TOLERANCE.f64) return { step, count };
    ({ multipliers } = step);
  }
}
