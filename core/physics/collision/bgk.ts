import { check, oneOf, optional, options } from "../../base/check.ts";
import { add, div, dot, type Expr, mul, sub } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import { Collision } from "../../solver/collision.ts";
import { equilibriumAndForce } from "./equilibrium.ts";
import type { EquilibriumOption } from "./options.ts";

/**
 * BGK's populations after the collision, f* = (1 − ω) f + ω f_eq + (1 − ω/2) F. The last two terms
 * are computed together, since they share most of their products.
 */
export function relaxBgk(cell: Cell, rate: Expr): Expr[] {
  return cell.populations.map((f, i) => {
    const source = equilibriumAndForce(cell, i, { even: rate, odd: rate });
    return add(source, mul(sub(1, rate), f));
  });
}

/**
 * BGK for Stokes flow, with the linear equilibrium f_eq = w (ρ + 3 c·u) and the force term F = 3w
 * c·G.
 */
function relaxStokes(
  { lattice, populations, densityDeviation, velocity, force }: Cell,
  rate: Expr,
): Expr[] {
  return lattice.velocities.map((c, i) => {
    const equilibrium = add(densityDeviation, mul(3, dot(velocity, c)));
    const forcing = mul(3, sub(1, mul(0.5, rate)), dot(force, c));
    const source = mul(lattice.weights[i], add(mul(rate, equilibrium), forcing));
    return add(source, mul(sub(1, rate), populations[i]));
  });
}

/**
 * The single-relaxation-time collision of Bhatnagar, Gross and Krook. Each population relaxes
 * towards the second-order equilibrium at the rate ω = 1/τ, and F is the force term of Guo et al.
 * 2002:
 *
 * ```text
 * f* = f − ω (f − f_eq) + (1 − ω/2) F
 * ```
 *
 * It is the fastest collision, and the first to blow up as the Reynolds number per cell grows. The
 * equilibrium `"stokes"` is linear in the velocity, and gives creeping flow at any speed.
 *
 * @example
 * ```ts
 * import { bgk } from "eddyline";
 * const collision = bgk({ equilibrium: "incompressible" });
 * ```
 */
export function bgk(
  settings: { readonly equilibrium?: EquilibriumOption["equilibrium"] | "stokes" } = {},
): Collision {
  const { equilibrium } = check(
    "bgk",
    options({
      equilibrium: optional(oneOf(["compressible", "incompressible", "stokes"]), "compressible"),
    }),
    settings,
  );
  const isLinear = equilibrium === "stokes";
  const relax = isLinear ? relaxStokes : relaxBgk;

  return new Collision("bgk", { equilibrium }, {
    lattices: ["D2Q9", "D3Q19", "D3Q27"],
    equilibrium: isLinear ? "incompressible" : equilibrium,
    equilibriumOrder: 2,
    isLinear,
    collide: (cell, relaxationTime) => relax(cell, div(1, relaxationTime)),
  });
}
