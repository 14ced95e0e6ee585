import { check, optional, options, positive } from "../../base/check.ts";
import { add, div, type Expr, mul, sub, uniform } from "../../kernel/expression.ts";
import { opposite } from "../../lattice/lattice.ts";
import { Collision } from "../../solver/collision.ts";
import { equilibriumAndForce } from "./equilibrium.ts";
import { type EquilibriumOption, equilibriumSchema } from "./options.ts";

/**
 * The two-relaxation-time collision. The even and the odd part of each population,
 * f± = (fᵢ ± f₋ᵢ) / 2, relax at rates of their own, and F is the force term of Guo et al. 2002:
 *
 * ```text
 * f* = f − ω⁺ (f⁺ − f⁺_eq) − ω⁻ (f⁻ − f⁻_eq) + (1 − ω⁺/2) F⁺ + (1 − ω⁻/2) F⁻
 * Λ  = (1/ω⁺ − ½) (1/ω⁻ − ½)
 * ```
 *
 * The viscosity sets ω⁺. `magic` is Λ, which sets ω⁻ and is the same on all levels (Schornbaum and
 * Rüde 2016). At the default, 3/16, straight walls lie exactly where they are put, whatever the
 * viscosity, which suits slow flows and narrow gaps.
 *
 * @example
 * ```ts
 * import { trt } from "eddyline";
 * const collision = trt({ magic: 1 / 4 });
 * ```
 */
export function trt(settings: EquilibriumOption & { readonly magic?: number } = {}): Collision {
  const { magic, equilibrium } = check(
    "trt",
    options({ magic: optional(positive, 3 / 16), equilibrium: equilibriumSchema }),
    settings,
  );
  const oddTime = (time: Expr): Expr => add(0.5, div(uniform(magic), sub(time, 0.5)));
  return new Collision("trt", { magic, equilibrium }, {
    lattices: ["D2Q9", "D3Q19", "D3Q27"],
    equilibrium,
    equilibriumOrder: 2,
    otherTimes: (time) => ({ odd: oddTime(time) }),

    collide(cell, relaxationTime): Expr[] {
      const even = div(1, relaxationTime);
      const odd = div(1, oddTime(relaxationTime));

      // f − ω⁺f⁺ − ω⁻f⁻ is computed as [1 − (ω⁺ + ω⁻)/2] fᵢ + (ω⁻ − ω⁺)/2 f₋ᵢ.
      const kept = sub(1, mul(0.5, add(even, odd)));
      const reflected = sub(kept, sub(1, odd));
      return cell.populations.map((f, i) => {
        const mirror = i === cell.lattice.rest ? f : cell.populations[opposite(i)];
        const source = equilibriumAndForce(cell, i, { even, odd });
        return add(source, mul(kept, f), mul(reflected, mirror));
      });
    },
  });
}
