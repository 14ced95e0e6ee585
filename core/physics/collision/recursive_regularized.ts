import { check, options } from "../../base/check.ts";
import { div, type Expr } from "../../kernel/expression.ts";
import { Collision } from "../../solver/collision.ts";
import {
  type BulkOption,
  bulkRate,
  bulkSchema,
  bulkTime,
  type EquilibriumOption,
  equilibriumSchema,
} from "./options.ts";
import { regularizedPopulations, relaxedStress, withStress } from "../../lattice/regularized.ts";

const schema = options({ equilibrium: equilibriumSchema, bulkViscosity: bulkSchema });

/**
 * The recursive regularised collision (Malaspinas 2015; on D3Q19, Jacob et al. 2018), and the
 * default. It relaxes the non-equilibrium stress Π, and rebuilds the populations from ρ, u and Π
 * alone, with every Hermite polynomial Hₙ that the lattice carries:
 *
 * ```text
 * Π* = (1 − ω) Π + (ω − ω_bulk) I tr Π / D
 * aₙ = ρ uⁿ + [uⁿ⁻² Π*] + [uⁿ⁻¹ G] / 2
 * f* = w Σ Hₙ(c) : aₙ / (n! cs²ⁿ)
 * ```
 *
 * D is the number of dimensions, and G the force per volume. A bracket is the sum over all ways to
 * give indices to Π* or G. Without a `bulkViscosity`, ω_bulk is ω.
 *
 * It stays stable at far lower viscosity than `bgk`, and its viscosity does not depend on the speed
 * of the flow.
 *
 * @example
 * ```ts
 * import { recursiveRegularized } from "eddyline";
 * const collision = recursiveRegularized({ bulkViscosity: "damped" });
 * ```
 */
export function recursiveRegularized(settings: EquilibriumOption & BulkOption = {}): Collision {
  const { equilibrium, bulkViscosity } = check("recursiveRegularized", schema, settings);
  return new Collision("recursiveRegularized", { equilibrium, bulkViscosity }, {
    lattices: ["D2Q9", "D3Q19", "D3Q27", "D2Q13", "D2Q21", "D2Q37"],
    equilibrium,
    equilibriumOrder: Infinity,
    filtersWalls: true,
    dampsHigherMoments: true,
    otherTimes: bulkTime(bulkViscosity),
    collide(cell, relaxationTime, units): Expr[] {
      const { lattice, nonEquilibriumStress } = cell;
      const rate = div(1, relaxationTime);
      const bulk = bulkRate(bulkViscosity, units, lattice.dimensions);
      const stress = relaxedStress(lattice, nonEquilibriumStress, rate, bulk);
      return regularizedPopulations(withStress(cell, 1, stress));
    },
  });
}
