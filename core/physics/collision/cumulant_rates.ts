/** The rates at which the cumulant collision relaxes its higher orders. */
import { add, div, type Expr, less, mul, select, sub } from "../../kernel/expression.ts";

/** For the sums such as C₁₂₀ + C₁₀₂, the differences, and C₁₁₁; then the fourth order's A and B. */
export type CumulantRates = readonly [Expr, Expr, Expr, Expr, Expr];

/** At and below this shear rate the parametrised set has poles, and then a negative rate. */
export const LEAST_PARAMETRIZED_RATE = 7 / 4;

const UNIT: CumulantRates = [1, 1, 1, 0, 0];

/** Highest power first. */
function polynomial(w: Expr, ...coefficients: number[]): Expr {
  return coefficients.reduce((sum: Expr, coefficient) => add(mul(sum, w), coefficient), 0);
}

/** Each set, as a function of the shear rate. */
export const RATE_SETS: Readonly<
  Record<"unit" | "magic" | "parametrized", (w: Expr) => CumulantRates>
> = {
  /** Kutscher et al. 2018. */
  unit: (): CumulantRates => UNIT,

  /** Λ = 1/12, 1/6 and 7/24: Pasquali et al. 2017, eqs. 28 and 29. */
  magic: (w: Expr): CumulantRates => [
    div(mul(3, sub(w, 2)), sub(w, 3)),
    div(mul(6, sub(w, 2)), sub(w, 6)),
    div(mul(12, sub(2, w)), add(12, w)),
    0,
    0,
  ],

  /** Geier et al. 2017. Where an eddy viscosity leaves its range, the unit rates take over. */
  parametrized(w: Expr): CumulantRates {
    const ratio = (factor: number, above: number[], below: number[]): Expr =>
      div(mul(factor, sub(w, 2), polynomial(w, ...above)), polynomial(w, ...below));
    const inRange = (value: Expr, k: number): Expr =>
      select(less(LEAST_PARAMETRIZED_RATE, w), value, UNIT[k]);
    return [
      inRange(ratio(8, [2, 1], [7, -14, -8]), 0),
      inRange(ratio(8, [4, -7], [9, -50, 56]), 1),
      inRange(ratio(24, [3, -7, -2], [29, -130, 152, 48]), 2),
      inRange(div(polynomial(w, -3, 2, 4), polynomial(w, 5, -7, 2)), 3),
      inRange(div(polynomial(w, -14, 28, 4), polynomial(w, 15, -21, 6)), 4),
    ];
  },
};
