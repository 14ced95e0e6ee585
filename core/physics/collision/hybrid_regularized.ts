import { check, flag, optional, options, rule } from "../../base/check.ts";
import { add, div, dot, type Expr, mul, neg, sub, uniform } from "../../kernel/expression.ts";
import { type Cell, strainOf, type Tensor, tensor } from "../../lattice/cell.ts";
import { derivative, laplacian } from "../../lattice/differences.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { VREMAN_CONSTANT, vremanViscosity } from "../turbulence/vreman.ts";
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

/** The forms of {@linkcode hybridRegularized}. */
export interface HybridOptions extends EquilibriumOption, BulkOption {
  /**
   * The share of the stress that the populations give; finite differences give the rest. 1 is
   * `recursiveRegularized`, and less damps the smallest eddies more. `"dynamic"` sets it per cell
   * so that the damping is that of Vreman's model. Default: 0.98.
   */
  readonly sigma?: number | "dynamic";
  /** Cancels the error of order Mach³ in the viscous stress (Astoul et al. 2021). Default: off. */
  readonly machCorrection?: boolean;
}

/**
 * The blend at which the collision dissipates as much as Vreman's eddy viscosity νₜ would (Jacob et
 * al. 2018): σ = 1 / (1 + 6 νₜ L² / (cs² τ)), with L = |∇u| / |∇²u|.
 *
 * The code multiplies through by cs² τ |∇²u|², and adds a floor that makes σ = 1 in uniform flow.
 * The paper has τ = ν / cs², but it must be the discrete relaxation time here, as in the blend
 * itself.
 */
export function dynamicSigma(cell: Cell, relaxationTime: Expr): Expr {
  const gradient = cell.velocityGradient.flat();
  const curvature = laplacian(cell.lattice, cell.neighbor);
  const viscous = mul(CS2, relaxationTime, add(dot(curvature, curvature), 1e-30));
  const eddy = mul(
    6,
    vremanViscosity(cell.velocityGradient, VREMAN_CONSTANT),
    dot(gradient, gradient),
  );
  return div(viscous, add(viscous, eddy));
}

/**
 * The correction ψ of Astoul et al. 2021: minus the divergence of the third moments that the
 * lattice lacks. On the diagonal, ψₓₓ = −ρ ∂(u³)/∂x. On D3Q19 also ψₓᵧ = −ρ ∂(uvw)/∂z, and so on by
 * symmetry. The paper prints the opposite sign, and a further term that only its non-orthogonal
 * basis needs.
 */
function cubicDefect({ lattice, neighbor, inertia }: Cell): Tensor {
  return tensor(lattice, (i, j) => {
    if (i !== j && lattice.name !== "D3Q19") return 0;
    const slope = i === j
      ? derivative(neighbor, i, (u) => mul(u[i], u[i], u[i]))
      : derivative(neighbor, 3 - i - j, (u) => mul(...u));
    return neg(mul(inertia, slope));
  });
}

const schema = options({
  sigma: optional(
    rule<number | "dynamic">(
      'a number from 0 to 1, or "dynamic"',
      (x) => x === "dynamic" || (typeof x === "number" && x >= 0 && x <= 1),
    ),
    0.98,
  ),
  machCorrection: optional(flag, false),
  equilibrium: equilibriumSchema,
  bulkViscosity: bulkSchema,
});

/**
 * The hybrid recursive regularised collision (Jacob et al. 2018). It is `recursiveRegularized`, but
 * the stress that relaxes is a blend of the populations' own, Π, and one from the strain rate S by
 * finite differences:
 *
 * ```text
 * Π_blend = σ (Π + ψ/2) − (1 − σ) 2ρ cs² τ S
 * Π*      = (1 − ω) Π_blend + ψ/2
 * ```
 *
 * ψ is the `machCorrection`, or else zero. The mismatch between the two estimates of the stress
 * acts as a hyperviscosity, so the collision needs no subgrid model.
 *
 * @example
 * ```ts
 * import { hybridRegularized } from "eddyline";
 * const collision = hybridRegularized({ sigma: "dynamic" });
 * ```
 */
export function hybridRegularized(settings: HybridOptions = {}): Collision {
  const { sigma, machCorrection, equilibrium, bulkViscosity } = check(
    "hybridRegularized",
    schema,
    settings,
  );
  return new Collision("hybridRegularized", { sigma, machCorrection, equilibrium, bulkViscosity }, {
    lattices: ["D2Q9", "D3Q19", "D3Q27"],
    equilibrium,
    equilibriumOrder: Infinity,
    filtersWalls: true,
    dampsHigherMoments: true,
    otherTimes: bulkTime(bulkViscosity),
    hasEddyViscosity: sigma === "dynamic",
    collide(cell, relaxationTime, units): Expr[] {
      const { lattice, inertia, nonEquilibriumStress } = cell;
      const share = sigma === "dynamic" ? dynamicSigma(cell, relaxationTime) : uniform(sigma);
      const strain = strainOf(cell);
      const defect = machCorrection ? cubicDefect(cell) : tensor(lattice, () => 0);
      const blended = tensor(lattice, (i, j) => {
        const fromPopulations = add(nonEquilibriumStress[i][j], mul(0.5, defect[i][j]));
        const strainFactor = mul(2 * CS2, sub(1, share), relaxationTime, inertia);
        return sub(mul(share, fromPopulations), mul(strainFactor, strain[i][j]));
      });

      const rate = div(1, relaxationTime);
      const bulk = bulkRate(bulkViscosity, units, lattice.dimensions);
      const relaxed = relaxedStress(lattice, blended, rate, bulk);
      const stress = tensor(lattice, (i, j) => add(relaxed[i][j], mul(0.5, defect[i][j])));
      return regularizedPopulations(withStress(cell, 1, stress));
    },
  });
}
