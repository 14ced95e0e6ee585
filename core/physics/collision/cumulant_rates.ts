/** The rates at which the cumulant collision relaxes its higher orders. */
import { add, div, type Expr, less, mul, select, sub } from "../../kernel/expression.ts";

/** The cumulant collision's parameters above the second order. */
export interface CumulantRates {
  /** The rate ω₃ of the third-order sums, such as C₁₂₀ + C₁₀₂. */
  readonly sums: Expr;
  /** The rate ω₄ of the third-order differences, such as C₁₂₀ − C₁₀₂. */
  readonly differences: Expr;
  /** The rate ω₅ of C₁₁₁. */
  readonly mixed: Expr;
  /** The factor A in the fourth-order cumulants such as C₂₂₀. */
  readonly a: Expr;
  /** The factor B in the fourth-order cumulants such as C₂₁₁. */
  readonly b: Expr;
}

/** At and below this shear rate the parametrised set has poles, and then a negative rate. */
export const LEAST_PARAMETRIZED_RATE = 7 / 4;

const UNIT: CumulantRates = { sums: 1, differences: 1, mixed: 1, a: 0, b: 0 };

/** Evaluates a polynomial in `w`, whose coefficients start with the highest power. */
function polynomial(w: Expr, ...coefficients: number[]): Expr {
  return coefficients.reduce((sum: Expr, coefficient) => add(mul(sum, w), coefficient), 0);
}

/** The sets of rates by name, each as a function of the shear rate ω. */
export const RATE_SETS: Readonly<
  Record<"unit" | "magic" | "parametrized", (w: Expr) => CumulantRates>
> = {
  /** All higher cumulants go to equilibrium in one step (Kutscher et al. 2018). */
  unit: (): CumulantRates => UNIT,

  /** The rates at which (1/ω − ½) (1/ωₙ − ½) is 1/12, 1/6 and 7/24 (Pasquali et al. 2017). */
  magic: (w: Expr): CumulantRates => ({
    sums: div(mul(3, sub(w, 2)), sub(w, 3)),
    differences: div(mul(6, sub(w, 2)), sub(w, 6)),
    mixed: div(mul(12, sub(2, w)), add(12, w)),
    a: 0,
    b: 0,
  }),

  /**
   * The rates of Geier et al. 2017. Where an eddy viscosity takes ω to 7/4 or below, the unit rates
   * take over.
   *
   * ```text
   * ω₃ =  8 (ω − 2) (2ω + 1) / (7ω² − 14ω − 8)
   * ω₄ =  8 (ω − 2) (4ω − 7) / (9ω² − 50ω + 56)
   * ω₅ = 24 (ω − 2) (3ω² − 7ω − 2) / (29ω³ − 130ω² + 152ω + 48)
   * A  = (−3ω² + 2ω + 4) / (5ω² − 7ω + 2)
   * B  = (−14ω² + 28ω + 4) / (15ω² − 21ω + 6)
   * ```
   */
  parametrized(w: Expr): CumulantRates {
    const ratio = (factor: number, above: number[], below: number[]): Expr =>
      div(mul(factor, sub(w, 2), polynomial(w, ...above)), polynomial(w, ...below));
    const inRange = (value: Expr, otherwise: Expr): Expr =>
      select(less(LEAST_PARAMETRIZED_RATE, w), value, otherwise);
    return {
      sums: inRange(ratio(8, [2, 1], [7, -14, -8]), UNIT.sums),
      differences: inRange(ratio(8, [4, -7], [9, -50, 56]), UNIT.differences),
      mixed: inRange(ratio(24, [3, -7, -2], [29, -130, 152, 48]), UNIT.mixed),
      a: inRange(div(polynomial(w, -3, 2, 4), polynomial(w, 5, -7, 2)), UNIT.a),
      b: inRange(div(polynomial(w, -14, 28, 4), polynomial(w, 15, -21, 6)), UNIT.b),
    };
  },
};
