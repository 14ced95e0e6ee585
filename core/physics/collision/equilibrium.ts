/** The second-order equilibrium and Guo's force term, split into even and odd parts. */
import { add, dot, type Expr, mul, neg, sub, varies } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Lattice } from "../../lattice/lattice.ts";

/**
 * The relaxation rates of a population's even part, (fᵢ + f₋ᵢ) / 2, and of its odd part,
 * (fᵢ − f₋ᵢ) / 2.
 */
export interface EvenOdd {
  readonly even: Expr;
  readonly odd: Expr;
}

/**
 * The factor 3wω of a direction's odd part. Along an axis it is computed as what the other
 * directions leave of ω. The factors then sum to ω exactly, and their rounding does not drain
 * momentum step by step.
 */
function oddFactor({ velocities, weights }: Lattice, direction: number, rate: Expr): Expr {
  const factor = (weight: number): Expr => mul(3 * weight, rate);
  if (weights[direction] !== weights[0] || varies(rate)) return factor(weights[direction]);

  const diagonal = weights.filter((weight, i) => weight !== weights[0] && velocities[i][0] !== 0);
  const shares = [...new Set(diagonal)].map((weight) =>
    mul(diagonal.filter((other) => other === weight).length, factor(weight))
  );
  return mul(0.5, shares.reduce((rest, share) => sub(rest, share), rate));
}

/**
 * The terms ω f_eq + (1 − ω/2) F of a collision, for one direction c with the weight w:
 *
 * ```text
 * f_eq = w [ρ + ρ₀ (3 c·u + 9/2 (c·u)² − 3/2 u²)]
 * F    = w [3 (c − u) + 9 (c·u) c] · G               (Guo et al. 2002)
 * ```
 *
 * G is the force per volume, and ρ₀ is the inertia: ρ, or 1 for the incompressible equilibrium. The
 * terms that are even in c take ω from `rate.even`, and the odd ones from `rate.odd`. Populations
 * are stored less their weights, so ρ − 1 stands for ρ. The two formulas are merged and sorted by
 * powers of c·u, which takes fewer operations than f_eq and F apart.
 */
export function equilibriumAndForce(cell: Cell, direction: number, rate: EvenOdd): Expr {
  const { lattice, densityDeviation, inertia, momentum, velocity, force } = cell;
  const weight = lattice.weights[direction];
  // Opposite directions are written alike but for the last sign, so that they share the work.
  const c = lattice.velocities[direction & ~1];
  const cu = dot(velocity, c);
  const cG = dot(force, c);
  const evenForce = sub(1, mul(0.5, rate.even));
  const oddForce = sub(1, mul(0.5, rate.odd));

  // ω (ρ − 3/2 ρ₀u²) − 3 (1 − ω/2) u·G is the same for all directions.
  const isotropic = sub(
    mul(rate.even, sub(densityDeviation, mul(1.5, dot(momentum, velocity)))),
    mul(3, evenForce, dot(velocity, force)),
  );
  // w [9/2 ω ρ₀ c·u + 9 (1 − ω/2) c·G] c·u
  const inertialFactor = mul(mul(4.5 * weight, rate.even), inertia);
  const quadratic = mul(add(mul(inertialFactor, cu), mul(9 * weight, evenForce, cG)), cu);
  const even = add(mul(weight, isotropic), quadratic);

  // 3w [ω ρ₀ c·u + (1 − ω/2) c·G]
  const odd = add(
    mul(mul(oddFactor(lattice, direction, rate.odd), inertia), cu),
    mul(3 * weight, oddForce, cG),
  );
  return add(even, direction % 2 === 0 ? odd : neg(odd));
}
