import { check, options } from "../check.ts";
import { add, div, type Expr, mul, sub } from "../kernel/expression.ts";
import { type Cell, type Tensor, tensor } from "../lattice/cell.ts";
import { fromHermite } from "../lattice/hermite.ts";
import type { Exponents } from "../lattice/moments.ts";
import { Collision } from "./collision.ts";

/** What fixes the populations of a regularised cell. */
export interface Hydrodynamics extends Pick<Cell, "lattice" | "densityDeviation" | "velocity"> {
  /** Σ c f. */
  readonly firstMoment: readonly Expr[];
  /** The part of the first moment that is not ρu: ± half the force. */
  readonly impulse: readonly Expr[];
  readonly stress: Tensor;
}

/**
 * Populations whose every Hermite coefficient follows from the density, velocity and stress.
 *
 * Malaspinas 2015 (eq. 31) builds a coefficient from the one below it: a new index brings its
 * velocity, or pairs with one of the others to make a stress. We run that recursion on the sum of
 * both parts, as the written-out eqs. 37-39 have misprints. The impulse enters the same way.
 */
export function regularizedPopulations(state: Hydrodynamics, order: number = Infinity): Expr[] {
  const { lattice, velocity, firstMoment, impulse, stress } = state;
  const product = (axes: readonly number[]): Expr =>
    axes.reduceRight((rest: Expr, axis) => mul(velocity[axis], rest), 1);
  const coefficient = ([axis, ...others]: readonly number[]): Expr => {
    if (others.length === 0) return firstMoment[axis];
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
  const indices = (exponents: Exponents): number[] =>
    [0, 1, 2].sort((a, b) => exponents[a] - exponents[b])
      .flatMap((axis) => new Array<number>(exponents[axis]).fill(axis));
  return fromHermite(lattice, (exponents) => {
    const axes = indices(exponents);
    return axes.length === 0 ? state.densityDeviation : coefficient(axes);
  }, order);
}

/**
 * The recursive regularised collision (Malaspinas 2015; on D3Q19, Jacob et al. 2018), and the
 * default. It stays stable at far lower viscosity than `bgk`, and its viscosity does not depend on
 * the speed of the flow.
 *
 * @example
 * ```ts
 * import { recursiveRegularized } from "eddyline";
 * const collision = recursiveRegularized();
 * ```
 */
export function recursiveRegularized(settings: Record<string, never> = {}): Collision {
  check("recursiveRegularized", options({}), settings);
  return new Collision("recursiveRegularized", {
    lattices: ["D2Q9", "D3Q19", "D3Q27"],
    equilibriumOrder: Infinity,
    filtersWalls: true,
    collide(cell, relaxationTime): Expr[] {
      const { lattice, densityDeviation, velocity, momentum, force, nonEquilibriumStress } = cell;
      const kept = sub(1, div(1, relaxationTime));
      const impulse = force.map((component) => mul(0.5, component));
      return regularizedPopulations({
        lattice,
        densityDeviation,
        velocity,
        firstMoment: momentum.map((component, axis) => add(component, impulse[axis])),
        impulse,
        stress: tensor(lattice, (i, j) => mul(kept, nonEquilibriumStress[i][j])),
      });
    },
  });
}
