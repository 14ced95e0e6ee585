/** Populations from their Hermite coefficients, on a wide lattice. */
import { add, type Expr, linearCombination, mul, sub } from "../kernel/expression.ts";
import type { Lattice } from "./lattice.ts";
import type { Exponents } from "./moments.ts";

/** Hₙ(c) / (n! Tⁿ). */
function scaledHermite(n: number, c: number, temperature: number): number {
  if (n <= 0) return Number(n === 0);
  return (c * scaledHermite(n - 1, c, temperature) - scaledHermite(n - 2, c, temperature)) /
    (n * temperature);
}

/**
 * The populations of a wide lattice whose Hermite moments are given up to `order`. D2Q37 carries
 * all polynomials up to order 4, and the others those up to order 3 (Coreixas and Latt, preprint).
 */
export function wideFromHermite(
  { name, velocities, weights, rest, temperature }: Lattice,
  coefficientOf: (exponents: Exponents) => Expr,
  order: number,
): Expr[] {
  const orders = [0, 1, 2, 3, 4].slice(0, 1 + Math.min(order, name === "D2Q37" ? 4 : 3));
  const basis = orders.flatMap((n) => orders.slice(0, n + 1).map((q): Exponents => [n - q, q, 0]));
  const coefficients = basis.map(coefficientOf);

  // Opposite directions share their even part, and differ in the sign of their odd part.
  const forward = velocities.slice(0, rest).filter((_, i) => i % 2 === 0);
  const partsOf = (parity: 0 | 1): Expr[] =>
    forward.map(([x, y], k) => {
      const factors = basis.map(([p, q]) => {
        if ((p + q) % 2 !== parity) return 0;
        return weights[2 * k] * scaledHermite(p, x, temperature) * scaledHermite(q, y, temperature);
      });
      return linearCombination(factors, coefficients);
    });
  const even = partsOf(0);
  const odd = partsOf(1);

  // The slowest populations take what the others leave, so that rounded weights drain neither mass
  // nor momentum.
  for (const axis of [0, 1]) {
    const others = linearCombination(forward.map((c, k) => k < 2 ? 0 : c[axis]), odd);
    odd[axis] = sub(mul(0.5, coefficients[1 + axis]), others);
  }
  return [
    ...even.flatMap((part, k) => [add(part, odd[k]), sub(part, odd[k])]),
    sub(coefficients[0], mul(2, add(...even))),
  ];
}
