/** Populations rebuilt from their density, velocity and stress. */
import { add, type Expr, mul, sub } from "../kernel/expression.ts";
import { type Cell, type Tensor, tensor } from "./cell.ts";
import type { Moments } from "./cumulants.ts";
import { fromHermite } from "./hermite.ts";
import type { Lattice } from "./lattice.ts";
import { exponentsOf } from "./moments.ts";

/** What fixes the populations of a regularised cell. */
export interface Hydrodynamics extends Pick<Cell, "lattice" | "densityDeviation" | "velocity"> {
  /** ρu. */
  readonly momentum: readonly Expr[];
  /**
   * What Σ c f holds beyond ρu: minus half the force before a collision, and plus half after it.
   */
  readonly impulse: readonly Expr[];
  readonly stress: Tensor;
}

/**
 * The Hermite coefficients aₙ = ρuⁿ + [uⁿ⁻² Π] + [uⁿ⁻¹ impulse] of a regularised cell, whose stress
 * is Π. A bracket is the sum over all ways to give indices to Π or the impulse.
 *
 * As in Malaspinas 2015, each coefficient is built from the one below it: a new index brings its
 * velocity, or pairs with one of the others to make a stress. The code runs that recursion on the
 * equilibrium and non-equilibrium parts together. The paper's written-out expansions for D3Q27 have
 * misprints, and are not used.
 */
export function regularizedMoments(
  { densityDeviation, velocity, momentum, impulse, stress }: Hydrodynamics,
): Moments {
  const product = (axes: readonly number[]): Expr =>
    axes.reduceRight((rest: Expr, axis) => mul(velocity[axis], rest), 1);
  const coefficient = ([axis, ...others]: readonly number[]): Expr => {
    if (others.length === 0) return add(momentum[axis], impulse[axis]);
    const pairings = [...new Set(others)].map((other) => {
      const ways = others.filter((candidate) => candidate === other).length;
      const unpaired = others.toSpliced(others.indexOf(other), 1);
      return mul(stress[axis][other], mul(ways, product(unpaired)));
    });
    return add(
      ...pairings,
      mul(velocity[axis], coefficient(others)),
      mul(impulse[axis], product(others)),
    );
  };
  return (exponents) => {
    const byPower = [0, 1, 2].sort((a, b) => exponents[a] - exponents[b]);
    const axes = byPower.flatMap((axis) => new Array<number>(exponents[axis]).fill(axis));
    return axes.length === 0 ? densityDeviation : coefficient(axes);
  };
}

/** The populations of a regularised cell, with the Hermite coefficients up to an order. */
export function regularizedPopulations(state: Hydrodynamics, order: number = Infinity): Expr[] {
  return fromHermite(state.lattice, regularizedMoments(state), order);
}

/** A cell's own state with another stress. `side` is −1 before its collision, and 1 after it. */
export function withStress(
  cell: Cell,
  side: -1 | 1,
  stress: Tensor = tensor(cell.lattice, () => 0),
): Hydrodynamics {
  const { lattice, densityDeviation, velocity, momentum, force } = cell;
  return {
    lattice,
    densityDeviation,
    velocity,
    momentum,
    stress,
    impulse: force.map((component) => mul(side / 2, component)),
  };
}

/**
 * A stress after it has relaxed in D dimensions: (1 − ω) Π + (ω − ω_bulk) I tr Π / D. By default
 * ω_bulk is ω.
 */
export function relaxedStress(
  lattice: Lattice,
  stress: Tensor,
  rate: Expr,
  bulkRate?: Expr,
): Tensor {
  const mean = mul(1 / lattice.dimensions, add(...lattice.axes.map((i) => stress[i][i])));
  const extra = bulkRate === undefined ? 0 : mul(sub(rate, bulkRate), mean);
  return tensor(lattice, (i, j) => add(i === j ? extra : 0, mul(sub(1, rate), stress[i][j])));
}

/** Populations that carry a symmetric stress, and neither mass nor momentum. */
export function stressPopulations(lattice: Lattice, stress: Tensor): Expr[] {
  const pairs = lattice.axes.flatMap((i) => lattice.axes.slice(i).map((j) => [i, j]));
  return fromHermite(lattice, (exponents) => {
    const pair = pairs.find((pair) => `${exponentsOf(...pair)}` === `${exponents}`);
    return pair ? stress[pair[0]][pair[1]] : 0;
  });
}
