import { check, oneOf, optional, options } from "../../base/check.ts";
import { add, div, dot, type Expr, mul, sub } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import { Collision } from "../../solver/collision.ts";
import { gain } from "./equilibrium.ts";
import type { EquilibriumOption } from "./options.ts";

/** The populations after all of them have relaxed at one rate. */
export function relaxAll(cell: Cell, rate: Expr): Expr[] {
  return cell.populations.map((f, i) =>
    add(gain(cell, i, { even: rate, odd: rate }), mul(sub(1, rate), f))
  );
}

/** The same towards an equilibrium in which the flow carries no momentum. */
function relaxLinearly(
  { lattice, populations, densityDeviation, velocity, force }: Cell,
  rate: Expr,
): Expr[] {
  return lattice.velocities.map((c, i) => {
    const target = add(
      mul(rate, add(densityDeviation, mul(3, dot(velocity, c)))),
      mul(3, sub(1, mul(0.5, rate)), dot(force, c)),
    );
    return add(mul(lattice.weights[i], target), mul(sub(1, rate), populations[i]));
  });
}

/**
 * The single-relaxation-time collision of Bhatnagar, Gross and Krook: the fastest, and the first to
 * blow up as the Reynolds number per cell grows. The equilibrium `"stokes"` is linear, and gives
 * creeping flow at any speed.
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
  return new Collision("bgk", { equilibrium }, {
    lattices: ["D2Q9", "D3Q19", "D3Q27"],
    equilibrium: isLinear ? "incompressible" : equilibrium,
    equilibriumOrder: 2,
    isLinear,
    collide: (cell, relaxationTime) =>
      (isLinear ? relaxLinearly : relaxAll)(cell, div(1, relaxationTime)),
  });
}
