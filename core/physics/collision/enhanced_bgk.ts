import { check, oneOf, optional, options, show } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { add, div, type Expr, max, mul, sub, uniform } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import { centralMoments, impulseMoments, type Moments, shifted } from "../../lattice/cumulants.ts";
import { fromHermite, orderOf } from "../../lattice/hermite.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { type Exponents, fromMoments, memoized } from "../../lattice/moments.ts";
import { relaxBgk } from "./bgk.ts";
import { Collision } from "../../solver/collision.ts";
import { type BulkOption, bulkRate, bulkSchema, bulkTime, rateSchema } from "./options.ts";
import { relaxedStress } from "../../lattice/regularized.ts";

/** The forms of {@linkcode enhancedBgk}. */
export interface EnhancedBgkOptions extends BulkOption {
  /**
   * `"short"` drops terms of order Mach³, and has no bulk viscosity of its own. Default: `"full"`.
   */
  readonly form?: "full" | "short";
  /**
   * The rate of the third central moments. Default: the shear's rate, up to the paper's most stable
   * one of 1.98, or with a `bulkViscosity` up to 1.2. A rate above the shear's is unstable at walls.
   */
  readonly thirdOrderRate?: number;
  /** The rate of the fourth central moment. It has the default of `thirdOrderRate`. */
  readonly fourthOrderRate?: number;
}

/** The highest default rates of the third and fourth moments, without and with a bulk viscosity. */
const PAPERS_RATE = 1.98;
const RATE_WITH_BULK = 1.2;

const schema = options({
  form: optional(oneOf(["full", "short"]), "full"),
  thirdOrderRate: optional(rateSchema),
  fourthOrderRate: optional(rateSchema),
  bulkViscosity: bulkSchema,
});

/** κ − κ_eq for a central moment of third or fourth order, from the central Hermite moments. */
function nonEquilibriumPart(central: Moments, exponents: Exponents): Expr {
  const lower = orderOf(exponents) === 4
    ? add(central([2, 0, 0]), central([0, 2, 0]))
    : central(exponents[0] === 1 ? [1, 0, 0] : [0, 1, 0]);
  return add(central(exponents), mul(CS2, lower));
}

/** The relaxation rate of each order of central moments, from the second to the fourth. */
type RatesByOrder = Readonly<Record<number, Expr>>;

/** The short form: BGK, plus populations whose higher central moments are (ω − ωₙ) (κ − κ_eq). */
function relaxShort(cell: Cell, rates: RatesByOrder): Expr[] {
  const central = centralMoments(cell);
  const kept = memoized((exponents) => {
    const order = orderOf(exponents);
    if (order < 3) return 0;
    return mul(sub(rates[2], rates[order]), nonEquilibriumPart(central, exponents));
  });
  const extra = fromMoments(cell.lattice, shifted(kept, cell.velocity));
  return relaxBgk(cell, rates[2]).map((f, i) => add(f, extra[i]));
}

/**
 * The full form. It works on central Hermite moments, which are small near rest and so keep their
 * digits in f32.
 */
function relaxFull(cell: Cell, rates: RatesByOrder, bulk: Expr | undefined): Expr[] {
  const { lattice, velocity, density, densityDeviation } = cell;
  const central = centralMoments(cell);
  const stress = relaxedStress(lattice, cell.nonEquilibriumStress, rates[2], bulk);
  const impulse = impulseMoments(cell.force);

  const relaxed = memoized((exponents) => {
    const order = orderOf(exponents);
    if (order === 0) return density;
    if (order === 1) return impulse(exponents);
    if (order === 2) return stress[exponents[0] > 0 ? 0 : 1][exponents[1] > 0 ? 1 : 0];
    const kept = mul(sub(1, rates[order]), nonEquilibriumPart(central, exponents));
    if (order === 3) return add(kept, impulse(exponents));
    return sub(kept, mul(CS2, add(stress[0][0], stress[1][1])));
  });

  const moments = shifted(relaxed, velocity);
  return fromHermite(
    lattice,
    (exponents) => orderOf(exponents) === 0 ? densityDeviation : moments(exponents),
  );
}

/**
 * The enhanced BGK collision of Karlin et al., on D2Q9. Each order n of the central moments relaxes
 * at a rate of its own:
 *
 * ```text
 * κ_pq = Σ f (cx − ux)^p (cy − uy)^q
 * κ*   = κ − ωₙ (κ − κ_eq)
 * ```
 *
 * In equilibrium κ₂₀ = κ₀₂ = ρ/3 and κ₂₂ = ρ/9, and the other moments above the density are 0. The
 * viscosity sets ω₂, but a `bulkViscosity` gives the trace κ₂₀ + κ₀₂ another rate. With both
 * higher rates at their defaults, the cells at walls also average their stress over two steps.
 *
 * @example
 * ```ts
 * import { enhancedBgk } from "eddyline";
 * const collision = enhancedBgk({ form: "short", thirdOrderRate: 1, fourthOrderRate: 1.9 });
 * ```
 */
export function enhancedBgk(settings: EnhancedBgkOptions = {}): Collision {
  const { form, thirdOrderRate, fourthOrderRate, bulkViscosity } = check(
    "enhancedBgk",
    schema,
    settings,
  );
  if (form === "short" && bulkViscosity !== undefined) {
    throw new CaseError(
      `enhancedBgk.bulkViscosity = ${show(bulkViscosity)} is not part of the short form.\n` +
        'Use form: "full".',
    );
  }
  const shortestTime = 1 / (bulkViscosity === undefined ? PAPERS_RATE : RATE_WITH_BULK);
  const defaultTime = (time: Expr): Expr => max(time, shortestTime);
  return new Collision("enhancedBgk", { form, thirdOrderRate, fourthOrderRate, bulkViscosity }, {
    lattices: ["D2Q9"],
    otherTimes: (time, ...rest) => ({
      ...bulkTime(bulkViscosity)(time, ...rest),
      odd: thirdOrderRate === undefined ? defaultTime(time) : 1,
      even: fourthOrderRate === undefined ? defaultTime(time) : 1,
    }),
    equilibriumOrder: form === "full" ? Infinity : 2,
    filtersWalls: thirdOrderRate === undefined && fourthOrderRate === undefined,
    formerly: (corrections) =>
      corrections.has("enhancedRates") ? undefined : enhancedBgk({
        ...settings,
        thirdOrderRate: thirdOrderRate ?? PAPERS_RATE,
        fourthOrderRate: fourthOrderRate ?? PAPERS_RATE,
      }),
    collide(cell, relaxationTime, units): Expr[] {
      const rateOf = (given: number | undefined): Expr =>
        given === undefined ? div(1, defaultTime(relaxationTime)) : uniform(given);
      const rates = {
        2: div(1, relaxationTime),
        3: rateOf(thirdOrderRate),
        4: rateOf(fourthOrderRate),
      };
      if (form === "short") return relaxShort(cell, rates);
      return relaxFull(cell, rates, bulkRate(bulkViscosity, units, 2));
    },
  });
}
