/** The populations exp(−λ·m) that have a Maxwellian's moments m, by Newton's method (Coreixas and Latt 2020). */
import { getOrAdd } from "../../base/maps.ts";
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

/**
 * A polynomial in the lattice velocity, as the powers of c_x and c_y in each term. A term that is
 * listed twice counts twice.
 */
export type Polynomial = readonly (readonly [number, number])[];

const LOW: Polynomial[] = [[[0, 0]], [[1, 0]], [[0, 1]]];
const SECOND: Polynomial[] = [...LOW, [[2, 0]], [[1, 1]], [[0, 2]]];
const THIRD: Polynomial[] = [...SECOND, [[3, 0]], [[2, 1]], [[1, 2]], [[0, 3]]];
const timesSquare = (terms: Polynomial): Polynomial =>
  terms.flatMap(([p, q]): Polynomial => [[p + 2, q], [p, q + 2]]);
const EIGHT = [...SECOND, ...LOW.slice(1).map(timesSquare)];
const FOURTH = timesSquare(timesSquare(LOW[0]));

/**
 * The moments m that an equilibrium matches, by their number. Eight make the convective fluxes
 * exact, and thirteen the diffusive ones too.
 */
export const CONSTRAINTS: Readonly<Record<number, readonly Polynomial[]>> = {
  4: [...LOW, timesSquare(LOW[0])],
  8: EIGHT,
  9: [...EIGHT, FOURTH],
  10: THIRD,
  11: [...THIRD, FOURTH],
  13: [...THIRD, ...SECOND.slice(3).map(timesSquare)],
};

/**
 * The velocity and temperature of a gas in lattice units. The velocity is relative to the cell's
 * shift.
 */
export interface Motion {
  readonly velocity: readonly Expr[];
  readonly temperature: Expr;
}

/** No population grows by more than e to this power in one step. */
const MAX_GROWTH = 2;

/** The moment of each constraint, from a function that gives the raw moment of c_x^p c_y^q. */
export function momentsOf(
  constraints: readonly Polynomial[],
  monomial: (p: number, q: number) => Expr,
): Expr[] {
  return constraints.map((terms) => add(...terms.map(([p, q]) => monomial(p, q))));
}

/**
 * The raw moments of a Maxwellian of unit density. Along each axis, Mₙ = u Mₙ₋₁ + (n − 1) T Mₙ₋₂.
 */
export function maxwellian({ velocity, temperature }: Motion): (p: number, q: number) => Expr {
  const along = (u: Expr, n: number): Expr =>
    n <= 0
      ? Number(n === 0)
      : add(mul(u, along(u, n - 1)), mul(n - 1, mul(temperature, along(u, n - 2))));
  return (p, q) => mul(along(velocity[0], p), along(velocity[1], q));
}

/**
 * The multipliers of the continuous Maxwellian, from which Newton's method starts: λ·m = ln(2πT) +
 * |c − u|² / (2T).
 */
export function firstGuess(
  constraints: readonly Polynomial[],
  { velocity, temperature }: Motion,
): Expr[] {
  const half = div(0.5, temperature);
  const constant = add(log(mul(2 * Math.PI, temperature)), mul(half, dot(velocity, velocity)));
  return constraints.map(([[p, q]]) => {
    if (p + q === 0) return constant;
    if (p + q === 1) return mul(-2, half, velocity[q]);
    return p + q === 2 && p !== q ? half : 0;
  });
}

/** start − Σ aₖ bₖ over the entries of `a`, subtracted in order. */
function minusProducts(start: Expr, a: readonly Expr[], b: readonly Expr[]): Expr {
  return a.reduce((rest, value, k) => sub(rest, mul(value, b[k])), start);
}

/**
 * Factorises a symmetric, positive definite matrix as L D Lᵀ, from its lower half. Returns a
 * function that solves it for a right-hand side.
 */
function factorized(
  entry: (i: number, j: number) => Expr,
  size: number,
): (vector: readonly Expr[]) => Expr[] {
  const lower: Expr[][] = [];
  const inverses: Expr[] = [];
  for (let i = 0; i < size; i++) {
    const scaled: Expr[] = [];
    for (let j = 0; j < i; j++) scaled.push(minusProducts(entry(i, j), scaled, lower[j]));
    lower.push(scaled.map((value, j) => mul(value, inverses[j])));
    inverses.push(div(1, minusProducts(entry(i, i), scaled, lower[i])));
  }

  return (vector) => {
    const forward: Expr[] = [];
    vector.forEach((value, i) => forward.push(minusProducts(value, lower[i], forward)));

    const solution: Expr[] = [];
    for (let i = size - 1; i >= 0; i--) {
      solution[i] = mul(forward[i], inverses[i]);
      for (let k = size - 1; k > i; k--) {
        solution[i] = sub(solution[i], mul(lower[k][i], solution[k]));
      }
    }
    return solution;
  };
}

/** The results of one iteration of Newton's method. */
export interface NewtonStep {
  /** The populations exp(−λ·m) of the given multipliers. */
  readonly positive: readonly Expr[];
  /**
   * The populations corrected to first order, so that they have the Maxwellian's moments exactly.
   */
  readonly populations: readonly Expr[];
  /**
   * The populations corrected to have other moments, which is Grad's expansion about this
   * equilibrium.
   */
  withMoments(moments: readonly Expr[]): Expr[];
  /**
   * The mean square of the first-order correction, which is about the next iteration's residual.
   */
  readonly error: Expr;
  /** The multipliers for the next iteration. */
  readonly multipliers: readonly Expr[];
}

/**
 * One iteration of Newton's method for f = exp(−λ·m): solves (Σ f m mᵀ) δ = m_Maxwellian − Σ f m,
 * and sets λ ← λ − δ. The change is scaled down where a population would grow too fast.
 */
export function newtonStep(
  lattice: Lattice,
  constraints: readonly Polynomial[],
  multipliers: readonly Expr[],
  motion: Motion,
): NewtonStep {
  const parities = constraints.map(([[p, q]]) => (p + q) % 2);
  /** λ·m in each direction. Opposite directions share their even and odd parts. */
  const exponentsOf = (factors: readonly Expr[]): Expr[] =>
    lattice.velocities.map((_, i) => {
      const [x, y] = lattice.velocities[i & ~1];
      const values = momentsOf(constraints, (p, q) => x ** p * y ** q) as number[];
      const [even, odd] = [0, 1].map((parity) =>
        linearCombination(values.map((value, k) => parities[k] === parity ? value : 0), factors)
      );
      return i % 2 ? sub(even, odd) : add(even, odd);
    });
  const positive = exponentsOf(multipliers.map(neg)).map(exp);

  const known = new Map<number, Expr>();
  const raw = (p: number, q: number): Expr =>
    getOrAdd(known, 9 * p + q, () => moment(lattice, positive, [p, q, 0]));
  const jacobian = (i: number, j: number): Expr =>
    add(...constraints[i].flatMap(([p, q]) => constraints[j].map(([r, s]) => raw(p + r, q + s))));
  const solve = factorized(jacobian, constraints.length);

  const residualOf = (moments: readonly Expr[]): Expr[] =>
    plus(moments, momentsOf(constraints, raw), -1);
  const corrected = (growth: readonly Expr[]): Expr[] =>
    positive.map((f, i) => add(f, mul(f, growth[i])));
  const residual = residualOf(momentsOf(constraints, maxwellian(motion)));
  const change = solve(residual);
  const growth = exponentsOf(change);
  return {
    positive,
    populations: corrected(growth),
    withMoments: (moments) => corrected(exponentsOf(solve(residualOf(moments)))),
    error: dot(residual, change),
    multipliers: plus(multipliers, change, div(-MAX_GROWTH, growth.reduce(max, MAX_GROWTH))),
  };
}

/** The error below which Newton's method has converged, for each precision. */
export const TOLERANCE = { f16: 1e-5, f32: 1e-5, f64: 1e-12 } as const;

/** A state that has not converged after this many iterations is out of the lattice's range. */
export const MAX_ITERATIONS = 30;

/**
 * Runs Newton's method on the host. Returns its last iteration and their count, or undefined if it
 * finds no equilibrium.
 */
export function settled(
  lattice: Lattice,
  constraints: readonly Polynomial[],
  motion: Motion,
): { step: NewtonStep; count: number } | undefined {
  let multipliers: readonly Expr[] = firstGuess(constraints, motion);
  for (let count = 1; count <= MAX_ITERATIONS; count++) {
    const step = newtonStep(lattice, constraints, multipliers, motion);
    if (Math.abs(step.error as number) < TOLERANCE.f64) return { step, count };
    multipliers = step.multipliers;
  }
}
