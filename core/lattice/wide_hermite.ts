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

/** D2Q37 carries all polynomials up to order 4, and the others those up to order 3 (Coreixas and Latt, preprint, table 5). */
export function wideFromHermite(
  { name, velocities, weights, rest, temperature }: Lattice,
  coefficientOf: (exponents: Exponents) => Expr,
  order: number,
): Expr[] {
  const orders = [0, 1, 2, 3, 4].slice(0, 1 + Math.min(order, name === "D2Q37" ? 4 : 3));
  const basis = orders.flatMap((n) => orders.slice(0, n + 1).map((q): Exponents => [n - q, q, 0]));
  const coefficients = basis.map(coefficientOf);
  const forward = velocities.slice(0, rest).filter((_, i) => i % 2 === 0);
  const [even, odd] = [0, 1].map((parity) =>
    forward.map(([x, y], k) =>
      linearCombination(
        basis.map(([p, q]) =>
          (p + q) % 2 === parity
            ? weights[2 * k] * scaledHermite(p, x, temperature) * scaledHermite(q, y, temperature)
            : 0
        ),
        coefficients,
      )
    )
  );
  // The slowest populations take what the others leave, so that rounded weights drain neither mass nor momentum.
  for (const axis of [0, 1]) {
    const others = linearCombination(forward.map((c, k) => k < 2 ? 0 : c[axis]), odd);
    odd[axis] = sub(mul(0.5, coefficients[1 + axis]), others);
  }
  return [
    ...even.flatMap((part, k) => [add(part, odd[k]), sub(part, odd[k])]),
    sub(coefficients[0], mul(2, add(...even))),
  ];
}
