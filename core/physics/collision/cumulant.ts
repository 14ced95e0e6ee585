/**
 * The cumulant collision of Geier et al. 2015.
 *
 * It is written on Hermite moments. Their cumulants are the plain ones less cs² on the diagonal of
 * the second order, so all are small near rest, and f32 keeps their digits. The fixed-density form
 * of Kutscher et al. 2018 is then the same code with an inertia of 1.
 */
import { check, oneOf, optional, options, rounded, rule, show } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { abs, add, div, type Expr, mul, neg, square, sub } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import { centralMoments, fromCumulants, impulseMoments, shifted } from "../../lattice/cumulants.ts";
import { fromHermite, orderOf } from "../../lattice/hermite.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { type Exponents, exponentsOf, memoized } from "../../lattice/moments.ts";
import { Collision } from "../../solver/collision.ts";
import { type CumulantRates, LEAST_PARAMETRIZED_RATE, RATE_SETS } from "./cumulant_rates.ts";

/** The forms of {@linkcode cumulant}. */
export interface CumulantOptions {
  /** `"fixed"` leaves the density out of the inertia, which suits porous media. Default: `"variable"`. */
  readonly density?: "variable" | "fixed";
  /**
   * The third-order rates. `"unit"`, the default, is the most robust. `"magic"` (Pasquali et al.
   * 2017) and `"parametrized"` (Geier et al. 2017, for low viscosity only) damp small eddies less.
   */
  readonly rates?: keyof typeof RATE_SETS;
  /**
   * For the other rates than `"unit"`: the size of a third-order cumulant, in lattice units, above
   * which its rate tends to 1. Smaller is more stable. Default: 0.01; `false` turns it off.
   */
  readonly limiter?: number | false;
}

/** The other two axes. */
function others(axis: number): [number, number] {
  return [(axis + 1) % 3, (axis + 2) % 3];
}

/** Post-collision cumulants, times the inertia. What is not set has relaxed to zero. */
class Relaxed {
  readonly #values = new Map<string, Expr>();

  set(axes: readonly number[], value: Expr): void {
    this.#values.set(`${exponentsOf(...axes)}`, value);
  }

  get(exponents: Exponents): Expr {
    return this.#values.get(`${exponents}`) ?? 0;
  }
}

/** Shear at `rate` and bulk at 1, with the correction for the moments that D3Q27 lacks. */
function relaxEvenOrders(
  cell: Cell,
  rate: Expr,
  [, , , a, b]: CumulantRates,
  relaxed: Relaxed,
): void {
  const { nonEquilibriumStress: stress, velocity, lattice: { axes } } = cell;
  const trace = add(...axes.map((i) => stress[i][i]));
  const deviator = axes.map((i) => sub(stress[i][i], mul(1 / 3, trace)));
  // ρ ∂uᵢ/∂xᵢ
  const stretch = deviator.map((entry) => neg(add(mul(1.5, rate, entry), mul(0.5, trace))));
  const defect = axes.map((i) => mul(square(velocity[i]), stretch[i]));
  const defects = add(...defect);
  const shearFactor = sub(1, mul(0.5, rate));
  const viscous = sub(div(1, rate), 0.5);
  for (const i of axes) {
    const [j, k] = others(i);
    const correction = sub(mul(sub(shearFactor, 0.5), defects), mul(3, shearFactor, defect[i]));
    relaxed.set([i, i], add(mul(sub(1, rate), deviator[i]), correction));
    relaxed.set([j, k], mul(sub(1, rate), stress[j][k]));
    relaxed.set([j, j, k, k], mul(-2 / 3, viscous, a, add(stretch[j], stretch[k])));
    relaxed.set([i, i, j, k], mul(viscous, b, rate, stress[j][k]));
  }
}

function relaxThirdOrder(
  cell: Cell,
  rates: CumulantRates,
  threshold: Expr | undefined,
  relaxed: Relaxed,
): void {
  const { lattice } = cell;
  const central = centralMoments(cell);
  const relax = (value: Expr, rate: Expr): Expr =>
    mul(
      sub(1, rate),
      value,
      threshold === undefined ? 1 : div(threshold, add(threshold, abs(value))),
    );
  for (const i of lattice.axes) {
    const [j, k] = others(i);
    const [first, second] = [j, k].map((a) =>
      add(central(exponentsOf(i, a, a)), mul(CS2, central(exponentsOf(i))))
    );
    const sum = mul(0.5, relax(add(first, second), rates[0]));
    const difference = mul(0.5, relax(sub(first, second), rates[1]));
    relaxed.set([i, j, j], add(sum, difference));
    relaxed.set([i, k, k], sub(sum, difference));
  }
  relaxed.set([0, 1, 2], relax(central([1, 1, 1]), rates[2]));
}

const schema = options({
  density: optional(oneOf(["variable", "fixed"]), "variable"),
  rates: optional(oneOf(["unit", "magic", "parametrized"]), "unit"),
  limiter: optional(
    rule<number | false>(
      "a positive number, or false",
      (x) => x === false || (Number.isFinite(x) && Number(x) > 0),
    ),
  ),
});

/**
 * The cumulant collision, on D3Q27. It stays stable at very low viscosity with no subgrid model.
 *
 * @example
 * ```ts
 * import { cumulant } from "eddyline";
 * const collision = cumulant({ rates: "parametrized", limiter: 0.01 });
 * ```
 */
export function cumulant(settings: CumulantOptions = {}): Collision {
  const { density, rates: set, limiter = set !== "unit" && 0.01 } = check(
    "cumulant",
    schema,
    settings,
  );
  if (set === "unit" && limiter !== false) {
    throw new CaseError(
      `cumulant.limiter = ${
        show(limiter)
      } has nothing to limit with the unit rates.\nAdd rates: "magic" or "parametrized", or leave it out.`,
    );
  }
  return new Collision("cumulant", { density, rates: set, limiter }, {
    lattices: ["D3Q27"],
    otherTimes: () => ({ bulk: 1, odd: 1, even: 1 }),
    equilibriumOrder: Infinity,
    filtersWalls: true,
    equilibrium: density === "fixed" ? "incompressible" : "compressible",
    checkRelaxationTime(tau, viscosity): void {
      if (set !== "parametrized" || 1 / tau > LEAST_PARAMETRIZED_RATE) return;
      throw new CaseError(
        `fluid.viscosity = ${viscosity} is too high for cumulant({ rates: "parametrized" }) on the finest level, where the limit is ` +
          `${
            rounded(viscosity * (1 / LEAST_PARAMETRIZED_RATE - 0.5) / (tau - 0.5), 3)
          }.\nUse rates: "magic" or "unit".`,
      );
    },
    collide(cell, relaxationTime): Expr[] {
      const { lattice, inertia, velocity, densityDeviation } = cell;
      const rate = div(1, relaxationTime);
      const rates = RATE_SETS[set](rate);
      const relaxed = new Relaxed();
      relaxEvenOrders(cell, rate, rates, relaxed);
      // The two papers put the density on different sides of the threshold.
      const threshold = limiter === false
        ? undefined
        : mul(limiter, set === "magic" ? div(1, inertia) : inertia);
      relaxThirdOrder(cell, rates, threshold, relaxed);

      const products = fromCumulants(
        inertia,
        memoized((exponents) => mul(relaxed.get(exponents), div(1, inertia))),
      );
      const impulse = impulseMoments(cell.force);
      const central = memoized((exponents) => {
        const order = orderOf(exponents);
        return add(
          order === 2 || order === 3 ? relaxed.get(exponents) : products(exponents),
          impulse(exponents),
        );
      });
      const moments = shifted(central, velocity);
      return fromHermite(
        lattice,
        (exponents) => orderOf(exponents) === 0 ? densityDeviation : moments(exponents),
      );
    },
  });
}
