/**
 * The cumulant collision of Geier et al. 2015.
 *
 * It is written on Hermite moments. Their cumulants are the usual ones less cs² on the diagonal of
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
  /**
   * `"fixed"` leaves the density out of the inertia, which suits porous media. Default:
   * `"variable"`.
   */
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

function otherAxes(axis: number): [number, number] {
  return [(axis + 1) % 3, (axis + 2) % 3];
}

/**
 * The cumulants after the collision, times the inertia. One that is not set has relaxed to zero.
 */
class RelaxedCumulants {
  readonly #values = new Map<string, Expr>();

  set(axes: readonly number[], value: Expr): void {
    this.#values.set(`${exponentsOf(...axes)}`, value);
  }

  get(exponents: Exponents): Expr {
    return this.#values.get(`${exponents}`) ?? 0;
  }
}

/**
 * Sets the cumulants of second and fourth order. The shear stresses relax at `rate`, which is ω,
 * and the trace at 1. The terms in u² ∂u/∂x make up for the moments such as Σ f cx³ that D3Q27
 * lacks.
 *
 * ```text
 * C₁₁₀*                  = (1 − ω) C₁₁₀
 * (C₂₀₀ − C₀₂₀)*         = (1 − ω) (C₂₀₀ − C₀₂₀) − 3ρ (1 − ω/2) (u² ∂u/∂x − v² ∂v/∂y)
 * (C₂₀₀ + C₀₂₀ + C₀₀₂)*  = ρ − 3/2 ρ (u² ∂u/∂x + v² ∂v/∂y + w² ∂w/∂z)
 * C₂₂₀*                  = −2/3 (1/ω − ½) A ρ (∂u/∂x + ∂v/∂y)
 * C₂₁₁*                  = (1/ω − ½) B ω C₀₁₁
 * ```
 *
 * The code has the second and third lines solved for each of C₂₀₀, C₀₂₀ and C₀₀₂, less its ρ/3.
 */
function relaxEvenOrders(
  cell: Cell,
  rate: Expr,
  { a, b }: CumulantRates,
  relaxed: RelaxedCumulants,
): void {
  const { nonEquilibriumStress: stress, velocity, lattice: { axes } } = cell;
  const trace = add(...axes.map((i) => stress[i][i]));
  const deviator = axes.map((i) => sub(stress[i][i], mul(1 / 3, trace)));

  // The stretch along an axis is ρ ∂uᵢ/∂xᵢ, as the cell's own stress gives it.
  const stretch = deviator.map((entry) => neg(add(mul(1.5, rate, entry), mul(0.5, trace))));
  const defect = axes.map((i) => mul(square(velocity[i]), stretch[i]));
  const defects = add(...defect);

  const shearFactor = sub(1, mul(0.5, rate));
  const viscous = sub(div(1, rate), 0.5);
  for (const i of axes) {
    const [j, k] = otherAxes(i);
    const correction = sub(mul(sub(shearFactor, 0.5), defects), mul(3, shearFactor, defect[i]));
    relaxed.set([i, i], add(mul(sub(1, rate), deviator[i]), correction));
    relaxed.set([j, k], mul(sub(1, rate), stress[j][k]));
    relaxed.set([j, j, k, k], mul(-2 / 3, viscous, a, add(stretch[j], stretch[k])));
    relaxed.set([i, i, j, k], mul(viscous, b, rate, stress[j][k]));
  }
}

/**
 * Sets the cumulants of third order. Each sum such as C₁₂₀ + C₁₀₂, each such difference, and C₁₁₁
 * relaxes as X* = (1 − ωₙ) X λ / (λ + |X|). λ is the limiter's `threshold`, and infinite without
 * one.
 */
function relaxThirdOrder(
  cell: Cell,
  rates: CumulantRates,
  threshold: Expr | undefined,
  relaxed: RelaxedCumulants,
): void {
  const { lattice } = cell;
  const central = centralMoments(cell);
  const relax = (value: Expr, rate: Expr): Expr => {
    const limiter = threshold === undefined ? 1 : div(threshold, add(threshold, abs(value)));
    return mul(sub(1, rate), value, limiter);
  };

  for (const i of lattice.axes) {
    const [j, k] = otherAxes(i);
    const [first, second] = [j, k].map((a) =>
      add(central(exponentsOf(i, a, a)), mul(CS2, central(exponentsOf(i))))
    );
    const sum = mul(0.5, relax(add(first, second), rates.sums));
    const difference = mul(0.5, relax(sub(first, second), rates.differences));
    relaxed.set([i, j, j], add(sum, difference));
    relaxed.set([i, k, k], sub(sum, difference));
  }
  relaxed.set([0, 1, 2], relax(central([1, 1, 1]), rates.mixed));
}

/**
 * The populations that have some cumulants, the cell's density and velocity, and half its force.
 */
function populationsOf(cell: Cell, relaxed: RelaxedCumulants): Expr[] {
  const { lattice, inertia, velocity, densityDeviation } = cell;
  const perMass = memoized((exponents) => mul(relaxed.get(exponents), div(1, inertia)));
  const fromProducts = fromCumulants(inertia, perMass);
  const impulse = impulseMoments(cell.force);

  // Central moments of second and third order equal their cumulants, which saves a division.
  const central = memoized((exponents) => {
    const order = orderOf(exponents);
    const unforced = order === 2 || order === 3 ? relaxed.get(exponents) : fromProducts(exponents);
    return add(unforced, impulse(exponents));
  });

  const moments = shifted(central, velocity);
  return fromHermite(
    lattice,
    (exponents) => orderOf(exponents) === 0 ? densityDeviation : moments(exponents),
  );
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
 * The cumulant collision (Geier et al. 2015), on D3Q27. The cumulants are the derivatives of the
 * logarithm of the populations' generating function, and each relaxes at a rate of its own:
 *
 * ```text
 * C_pqr = ρ ∂^p/∂X^p ∂^q/∂Y^q ∂^r/∂Z^r ln Σ f exp(cx X + cy Y + cz Z), at X = Y = Z = 0
 * C*    = C − ω_pqr (C − C_eq)
 * ```
 *
 * In equilibrium C₂₀₀ = C₀₂₀ = C₀₀₂ = ρ/3, and all others from the second order on are 0. The
 * viscosity sets the rate of the shear stresses, `rates` sets those of the third order, and all
 * others are 1. Small corrections to the second and fourth order cancel errors of the lattice.
 *
 * It stays stable at very low viscosity with no subgrid model.
 *
 * @example
 * ```ts
 * import { cumulant } from "eddyline";
 * const collision = cumulant({ rates: "parametrized", limiter: 0.01 });
 * ```
 */
export function cumulant(settings: CumulantOptions = {}): Collision {
  const checked = check("cumulant", schema, settings);
  const { density, rates: rateSet } = checked;
  const limiter = checked.limiter ?? (rateSet === "unit" ? false : 0.01);
  if (rateSet === "unit" && limiter !== false) {
    throw new CaseError(
      `cumulant.limiter = ${show(limiter)} has nothing to limit with the unit rates.\n` +
        'Add rates: "magic" or "parametrized", or leave it out.',
    );
  }

  return new Collision("cumulant", { density, rates: rateSet, limiter }, {
    lattices: ["D3Q27"],
    otherTimes: () => ({ bulk: 1, odd: 1, even: 1 }),
    equilibriumOrder: Infinity,
    filtersWalls: true,
    dampsHigherMoments: rateSet === "unit",
    equilibrium: density === "fixed" ? "incompressible" : "compressible",
    checkRelaxationTime(tau, viscosity): void {
      if (rateSet !== "parametrized" || 1 / tau > LEAST_PARAMETRIZED_RATE) return;
      const limit = viscosity * (1 / LEAST_PARAMETRIZED_RATE - 0.5) / (tau - 0.5);
      throw new CaseError(
        `fluid.viscosity = ${viscosity} is too high for cumulant({ rates: "parametrized" }) on the finest level, where the limit is ` +
          `${rounded(limit, 3)}.\nUse rates: "magic" or "unit".`,
      );
    },
    collide(cell, relaxationTime): Expr[] {
      const rate = div(1, relaxationTime);
      const rates = RATE_SETS[rateSet](rate);
      // Pasquali et al. divide the limiter by ρ, and Geier et al. multiply it.
      const densityFactor = rateSet === "magic" ? div(1, cell.inertia) : cell.inertia;
      const threshold = limiter === false ? undefined : mul(limiter, densityFactor);

      const relaxed = new RelaxedCumulants();
      relaxEvenOrders(cell, rate, rates, relaxed);
      relaxThirdOrder(cell, rates, threshold, relaxed);
      return populationsOf(cell, relaxed);
    },
  });
}
