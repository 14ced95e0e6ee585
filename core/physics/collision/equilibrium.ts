/** The second-order equilibrium and Guo's force term, split into even and odd parts. */
import { add, dot, type Expr, mul, neg, sub, varies } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Lattice } from "../../lattice/lattice.ts";

/** The part of a population that it shares with its opposite, and the part that changes sign. */
export interface EvenOdd {
  readonly even: Expr;
  readonly odd: Expr;
}

/**
 * 3w · rate. Along an axis it is written as what the other directions leave of the rate. The
 * factors then sum to the rate exactly, and their rounding does not drain momentum step by step.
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
 * What a collision adds to a population when its even and odd parts relax at the given rates:
 * rate · (f_eq − w) + (1 − rate / 2) · the force term of Guo et al. 2002.
 */
export function gain(cell: Cell, direction: number, rate: EvenOdd): Expr {
  const { lattice, densityDeviation, inertia, momentum, velocity, force } = cell;
  const weight = lattice.weights[direction];
  // Opposite directions are written alike but for the last sign, so that they share the work.
  const c = lattice.velocities[direction & ~1];
  const cu = dot(velocity, c);
  const cF = dot(force, c);
  const evenForce = sub(1, mul(0.5, rate.even));
  const oddForce = sub(1, mul(0.5, rate.odd));
  const isotropic = sub(
    mul(rate.even, sub(densityDeviation, mul(1.5, dot(momentum, velocity)))),
    mul(3, evenForce, dot(velocity, force)),
  );
  const scaled = (factor: number, part: Expr): Expr => mul(mul(factor * weight, part), inertia);
  const even = add(
    mul(weight, isotropic),
    mul(add(mul(scaled(4.5, rate.even), cu), mul(9 * weight, evenForce, cF)), cu),
  );
  const odd = add(
    mul(mul(oddFactor(lattice, direction, rate.odd), inertia), cu),
    mul(3 * weight, oddForce, cF),
  );
  return add(even, direction % 2 === 0 ? odd : neg(odd));
}
