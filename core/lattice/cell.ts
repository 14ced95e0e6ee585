/** The state of one cell in lattice units, as models see it. */
import { add, div, type Expr, mul, sqrt, square, sub } from "../kernel/expression.ts";
import { CS2, type Lattice } from "./lattice.ts";
import { exponentsOf, moment } from "./moments.ts";

/** A square matrix with a row and a column per axis. */
export type Tensor = readonly (readonly Expr[])[];

/** Everything here is an expression: what a kernel does not use, it does not compute. */
export interface Cell {
  readonly lattice: Lattice;
  /** f − w before the collision. Storing the deviation keeps sound and weak forces in f32. */
  readonly populations: readonly Expr[];
  /** ρ − 1. */
  readonly densityDeviation: Expr;
  readonly density: Expr;
  /** What momentum is divided by: the density, or 1 where the collision keeps it fixed. */
  readonly inertia: Expr;
  /** ρu, with half a step of the force. */
  readonly momentum: readonly Expr[];
  readonly velocity: readonly Expr[];
  /** The body force per volume. */
  readonly force: readonly Expr[];
  /** Σ cc (f − f_eq), less the force's share: −2ρcs²τS to first order. */
  readonly nonEquilibriumStress: Tensor;
  /** Entry [i][j] is ∂uᵢ/∂xⱼ, by finite differences. It costs a pass over the neighbours. */
  readonly velocityGradient: Tensor;
}

/** Builds a tensor from its entries. */
export function tensor(lattice: Lattice, entry: (i: number, j: number) => Expr): Tensor {
  return lattice.axes.map((i) => lattice.axes.map((j) => entry(i, j)));
}

/** √(2 T:T) of a symmetric tensor, the norm that subgrid models use. */
export function norm(symmetric: Tensor): Expr {
  const diagonal = symmetric.map((row, i) => square(row[i]));
  const upper = symmetric.flatMap((row, i) => row.slice(i + 1).map(square));
  return sqrt(add(mul(2, add(...diagonal)), mul(4, add(...upper))));
}

/** The cell that has these populations. `gradient` is called only if a model asks for it. */
export function cellOf(
  lattice: Lattice,
  populations: readonly Expr[],
  acceleration: readonly Expr[],
  gradient: () => Tensor,
  fixedDensity: boolean = false,
): Cell {
  const raw = (...axes: number[]): Expr => moment(lattice, populations, exponentsOf(...axes));
  const densityDeviation = raw();
  const density = add(1, densityDeviation);
  const inertia = fixedDensity ? 1 : density;
  const force = acceleration.map((component) => mul(inertia, component));
  const momentum = lattice.axes.map((axis) => add(raw(axis), mul(0.5, force[axis])));
  const velocity = momentum.map((component) => mul(component, div(1, inertia)));
  const nonEquilibriumStress = tensor(lattice, (a, b) => {
    const [i, j] = a <= b ? [a, b] : [b, a];
    const flux = sub(raw(i, j), i === j ? mul(CS2, densityDeviation) : 0);
    const forcing = mul(0.5, add(mul(force[i], velocity[j]), mul(force[j], velocity[i])));
    return add(sub(flux, mul(momentum[i], velocity[j])), forcing);
  });
  return {
    lattice,
    populations,
    densityDeviation,
    density,
    inertia,
    momentum,
    velocity,
    force,
    nonEquilibriumStress,
    get velocityGradient(): Tensor {
      return gradient();
    },
  };
}
