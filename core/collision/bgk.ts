import { check, options } from "../check.ts";
import { add, div, type Expr, mul, sub } from "../kernel/expression.ts";
import { Collision } from "./collision.ts";
import { gain } from "./equilibrium.ts";

/**
 * The single-relaxation-time collision of Bhatnagar, Gross and Krook: the fastest, and the first to
 * blow up as the Reynolds number per cell grows.
 *
 * @example
 * ```ts
 * import { bgk } from "eddyline";
 * const collision = bgk();
 * ```
 */
export function bgk(settings: Record<string, never> = {}): Collision {
  check("bgk", options({}), settings);
  return new Collision("bgk", {
    lattices: ["D2Q9", "D3Q19", "D3Q27"],
    equilibriumOrder: 2,

    collide(cell, relaxationTime): Expr[] {
      const rate = div(1, relaxationTime);
      return cell.populations.map((f, i) =>
        add(gain(cell, i, { even: rate, odd: rate }), mul(sub(1, rate), f))
      );
    },
  });
}
