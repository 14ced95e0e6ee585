import { check, options } from "../check.ts";
import { add, div, type Expr, mul, sub } from "../kernel/expression.ts";
import type { Cell } from "../lattice/cell.ts";
import { Collision } from "./collision.ts";
import { gain } from "./equilibrium.ts";
import { type EquilibriumOption, equilibriumSchema } from "./options.ts";

/** The populations after all of them have relaxed at one rate. */
export function relaxAll(cell: Cell, rate: Expr): Expr[] {
  return cell.populations.map((f, i) =>
    add(gain(cell, i, { even: rate, odd: rate }), mul(sub(1, rate), f))
  );
}

/**
 * The single-relaxation-time collision of Bhatnagar, Gross and Krook: the fastest, and the first to
 * blow up as the Reynolds number per cell grows.
 *
 * @example
 * ```ts
 * import { bgk } from "eddyline";
 * const collision = bgk({ equilibrium: "incompressible" });
 * ```
 */
export function bgk(settings: EquilibriumOption = {}): Collision {
  const { equilibrium } = check("bgk", options({ equilibrium: equilibriumSchema }), settings);
  return new Collision("bgk", { equilibrium }, {
    lattices: ["D2Q9", "D3Q19", "D3Q27"],
    equilibrium,
    equilibriumOrder: 2,
    collide: (cell, relaxationTime) => relaxAll(cell, div(1, relaxationTime)),
  });
}
