/** Populations from their Hermite coefficients. All tables are derived from the lattice. */
import { add, type Expr, linearCombination, mul, sub } from "../kernel/expression.ts";
import type { Offset } from "../kernel/memory.ts";
import { CS2, type Lattice } from "./lattice.ts";
import {
  type Exponents,
  exponentsCarriedBy,
  fromMoments,
  memoized,
  moment,
  monomial,
  withPower,
} from "./moments.ts";
import { wideFromHermite } from "./wide_hermite.ts";

/** The order of a polynomial. */
export function orderOf([p, q, r]: Exponents): number {
  return p + q + r;
}

/** The Hermite polynomial of a velocity. No exponent is above 2. */
export function hermite(exponents: Exponents, c: Offset): number {
  return exponents.reduce((product, p, axis) => product * [1, c[axis], c[axis] ** 2 - CS2][p], 1);
}

/**
 * The Hermite moment Σ H f. If the populations are deviations from the weights, only the zeroth
 * moment differs: it is ρ − 1.
 */
export function hermiteMoment(
  lattice: Lattice,
  populations: readonly Expr[],
  exponents: Exponents,
): Expr {
  const along = (exponents: Exponents, axis: number): Expr => {
    if (axis < 0) return moment(lattice, populations, exponents);
    const lower = exponents[axis] === 2 ? along(withPower(exponents, axis, 0), axis - 1) : 0;
    return sub(along(exponents, axis - 1), mul(CS2, lower));
  };
  return along(exponents, 2);
}

/**
 * The polynomials whose coefficients a lattice can carry: all of them up to order 4 on D2Q9 and 6
 * on D3Q27 (Malaspinas 2015), and up to order 3 without xyz on D3Q19 (Jacob et al. 2018).
 */
export function hermiteBasis(lattice: Lattice): Exponents[] {
  const carried = exponentsCarriedBy(lattice);
  return lattice.name === "D3Q19"
    ? carried.filter((exponents) => orderOf(exponents) <= 3)
    : carried;
}

/** Inverts a symmetric positive definite matrix by Gauss-Jordan elimination. */
export function invert(matrix: readonly (readonly number[])[]): number[][] {
  const size = matrix.length;
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (let k = 0; k < size; k++) {
    const pivot = rows[k].map((entry) => entry / rows[k][k]);
    rows.forEach((row, i) => {
      rows[i] = i === k ? pivot : row.map((entry, j) => entry - row[k] * pivot[j]);
    });
  }
  return rows.map((row) => row.slice(size));
}

/**
 * The matrix whose entry [i][k] is what population i gains per unit of Hermite coefficient k. On
 * D3Q19 the third-order polynomials are not orthogonal. Inverting their Gram matrix has the same
 * effect as the sums and differences H_xxy ± H_yzz of Jacob et al. 2018.
 */
function expansionMatrix(lattice: Lattice, basis: readonly Exponents[]): number[][] {
  const { velocities, weights } = lattice;
  const values = velocities.map((c) => basis.map((exponents) => hermite(exponents, c)));
  const product = (j: number, k: number): number =>
    values.reduce((sum, row, i) => sum + weights[i] * row[j] * row[k], 0);
  const gram = basis.map((_, j) => basis.map((_, k) => product(j, k)));
  const inverse = invert(gram);
  return values.map((row, i) =>
    basis.map((_, k) => weights[i] * row.reduce((sum, value, j) => sum + value * inverse[j][k], 0))
  );
}

/**
 * The raw moments of the populations whose Hermite moments are given up to `order`, with nothing
 * above.
 */
export function rawFromHermite(
  lattice: Lattice,
  coefficientOf: (exponents: Exponents) => Expr,
  order: number,
): (exponents: Exponents) => Expr {
  const basis = hermiteBasis(lattice);
  const { velocities } = lattice;
  const coefficient = memoized((exponents) =>
    orderOf(exponents) <= order ? coefficientOf(exponents) : 0
  );
  const isCarried = (exponents: Exponents): boolean =>
    basis.some((known) => `${known}` === `${exponents}`);
  // c² = H₂ + cs², along each axis in turn.
  const raw = (exponents: Exponents, axis: number): Expr => {
    if (axis < 0) return coefficient(exponents);
    const lower = exponents[axis] === 2 ? raw(withPower(exponents, axis, 0), axis - 1) : 0;
    return add(raw(exponents, axis - 1), mul(CS2, lower));
  };
  return memoized((exponents) => {
    if (isCarried(exponents)) return raw(exponents, 2);
    // The fourth moments of D3Q19 are whatever the lower polynomials leave in them.
    const matrix = expansionMatrix(lattice, basis);
    const monomials = velocities.map((c) => monomial(exponents, c));
    const factors = basis.map((_, k) =>
      monomials.reduce((sum, monomial, i) => sum + monomial * matrix[i][k], 0)
    );
    return linearCombination(factors, basis.map(coefficient));
  });
}

/**
 * The populations whose Hermite moments are given up to `order`, with nothing above. If the zeroth
 * moment is given as ρ − 1, they are deviations from the weights.
 */
export function fromHermite(
  lattice: Lattice,
  coefficientOf: (exponents: Exponents) => Expr,
  order: number = Infinity,
): Expr[] {
  if (lattice.reach > 1) return wideFromHermite(lattice, coefficientOf, order);
  return fromMoments(lattice, rawFromHermite(lattice, coefficientOf, order));
}
