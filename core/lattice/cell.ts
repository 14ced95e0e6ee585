/** The state of one cell in lattice units, as models see it. */
import { add, div, dot, type Expr, mul, sqrt, square, sub } from "../kernel/expression.ts";
import type { Index } from "../kernel/memory.ts";
import { type Neighbors, velocityGradient } from "./differences.ts";
import type { Lattice } from "./lattice.ts";
import { exponentsOf, moment } from "./moments.ts";

/** A square matrix with a row and a column per axis. */
export type Tensor = readonly (readonly Expr[])[];

/**
 * How the flow follows from the populations. All but `"compressible"` have an inertia of 1, and
 * `"pressure"` takes the density from the moving populations alone.
 */
export type Equilibrium = "compressible" | "incompressible" | "pressure";

/**
 * One cell as a kernel sees it. Every value is an expression, so a kernel computes only what it
 * uses.
 */
export interface Cell {
  readonly lattice: Lattice;
  /** The cell's site in the buffers of its level. */
  readonly site: Index;
  /** The cell's site in buffers with two layers around the active cells. */
  readonly wideSite: Index;
  /** f − w before the collision. Storing the deviation keeps sound and weak forces in f32. */
  readonly populations: readonly Expr[];
  /** ρ − 1. */
  readonly densityDeviation: Expr;
  readonly density: Expr;
  /** The pressure above the datum, in `Units.pressure`. In an isothermal flow it equals ρ − 1. */
  readonly pressure: Expr;
  /** RT, the square of the isothermal sound speed. */
  readonly temperature: Expr;
  /** The momentum per velocity: ρ for the compressible equilibrium, and else 1. */
  readonly inertia: Expr;
  /** ρu, with half a step of the force. */
  readonly momentum: readonly Expr[];
  readonly velocity: readonly Expr[];
  /** The body force per volume. */
  readonly force: readonly Expr[];
  /** Σ cc (f − f_eq), less the force's share: −2ρcs²τS to first order. */
  readonly nonEquilibriumStress: Tensor;
  /** The neighbouring cells. A sweep that reads them needs a second pass over the cells. */
  readonly neighbor: Neighbors;
  /** Entry [i][j] is ∂uᵢ/∂xⱼ, from the neighbours. */
  readonly velocityGradient: Tensor;
}

/** What a cell is made of, beside its populations. */
export interface Surroundings {
  readonly acceleration?: readonly Expr[];
  readonly equilibrium?: Equilibrium;
  readonly site?: Index;
  readonly wideSite?: () => Index;
  /** Reads a neighbouring cell. It is called only if a model asks for one. */
  readonly neighbor?: Neighbors;
}

/** Builds a tensor from its entries. */
export function tensor(lattice: Lattice, entry: (i: number, j: number) => Expr): Tensor {
  return lattice.axes.map((i) => lattice.axes.map((j) => entry(i, j)));
}

/** The entries of a symmetric tensor in ParaView's order: the diagonal, then xy, yz and xz. */
export function symmetricPairs({ dimensions }: Pick<Lattice, "dimensions">): [number, number][] {
  return dimensions === 2
    ? [[0, 0], [1, 1], [0, 1]]
    : [[0, 0], [1, 1], [2, 2], [0, 1], [1, 2], [0, 2]];
}

/** Builds a symmetric tensor from its entries in the order of {@linkcode symmetricPairs}. */
export function symmetricOf(lattice: Lattice, entries: readonly Expr[]): Tensor {
  const pairs = symmetricPairs(lattice);
  return tensor(
    lattice,
    (i, j) => entries[pairs.findIndex(([a, b]) => a === Math.min(i, j) && b === Math.max(i, j))],
  );
}

/** 2 T:T of a symmetric tensor. */
export function squaredNorm(symmetric: Tensor): Expr {
  const diagonal = symmetric.map((row, i) => square(row[i]));
  const upper = symmetric.flatMap((row, i) => row.slice(i + 1).map(square));
  return add(mul(2, add(...diagonal)), mul(4, add(...upper)));
}

/** √(2 T:T), the norm that subgrid models use. */
export function norm(symmetric: Tensor): Expr {
  return sqrt(squaredNorm(symmetric));
}

/** The strain rate, from the neighbours. */
export function strainOf({ lattice, velocityGradient: g }: Cell): Tensor {
  return tensor(lattice, (i, j) => i === j ? g[i][i] : mul(0.5, add(g[i][j], g[j][i])));
}

function noNeighbors(): never {
  throw new Error("This kernel has no neighbours to read.");
}

/** Builds a cell from its stored populations, which are deviations from the weights. */
export function cellOf(
  lattice: Lattice,
  stored: readonly Expr[],
  surroundings: Surroundings = {},
): Cell {
  const {
    acceleration = lattice.axes.map(() => 0),
    equilibrium = "compressible",
    site = 0,
    wideSite = () => 0,
    neighbor = noNeighbors,
  } = surroundings;

  const raw = (...axes: number[]): Expr => moment(lattice, stored, exponentsOf(...axes));
  const inertia = equilibrium === "compressible" ? add(1, raw()) : 1;
  const force = acceleration.map((component) => mul(inertia, component));
  const momentum = lattice.axes.map((axis) => add(raw(axis), mul(0.5, force[axis])));
  const velocity = momentum.map((component) => mul(component, div(1, inertia)));

  let populations = stored;
  let densityDeviation = raw();
  if (equilibrium === "pressure") {
    // The rest population is whatever its equilibrium would be (Guo et al. 2000).
    const weight = lattice.weights[lattice.rest];
    const moving = sub(raw(), stored[lattice.rest]);
    densityDeviation = mul(
      1 / (1 - weight),
      sub(moving, mul(1.5 * weight, dot(velocity, velocity))),
    );
    populations = stored.with(lattice.rest, sub(densityDeviation, moving));
  }

  const nonEquilibriumStress = tensor(lattice, (a, b) => {
    const i = Math.min(a, b);
    const j = Math.max(a, b);
    const flux = sub(raw(i, j), i === j ? mul(lattice.temperature, densityDeviation) : 0);
    const forcing = mul(0.5, add(mul(force[i], velocity[j]), mul(force[j], velocity[i])));
    return add(sub(flux, mul(momentum[i], velocity[j])), forcing);
  });

  return {
    lattice,
    site,
    populations,
    densityDeviation,
    density: add(1, densityDeviation),
    pressure: densityDeviation,
    temperature: lattice.temperature,
    inertia,
    momentum,
    velocity,
    force,
    nonEquilibriumStress,
    neighbor,
    get wideSite(): Index {
      return wideSite();
    },
    get velocityGradient(): Tensor {
      return velocityGradient(lattice, neighbor);
    },
  };
}
