import { check, oneOf, optional, options, show } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { add, div, type Expr, mul, sub, uniform } from "../../kernel/expression.ts";
import { centralMoments, impulseMoments, type Moments, shifted } from "../../lattice/cumulants.ts";
import { fromHermite, orderOf } from "../../lattice/hermite.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { type Exponents, fromMoments, memoized } from "../../lattice/moments.ts";
import { relaxAll } from "./bgk.ts";
import { Collision } from "../../solver/collision.ts";
import { type BulkOption, bulkRate, bulkSchema, bulkTime, rateSchema } from "./options.ts";
import { relaxedStress } from "../../lattice/regularized.ts";

/** The forms of {@linkcode enhancedBgk}. */
export interface EnhancedBgkOptions extends BulkOption {
  /** `"short"` drops terms of order Mach³, and has no bulk viscosity of its own. Default: `"full"`. */
  readonly form?: "full" | "short";
  /** The rates of the third and the fourth central moments. Default: 1.98, the paper's most stable. A `bulkViscosity` needs lower ones, such as 1.2. */
  readonly thirdOrderRate?: number;
  readonly fourthOrderRate?: number;
}

const schema = options({
  form: optional(oneOf(["full", "short"]), "full"),
  thirdOrderRate: optional(rateSchema, 1.98),
  fourthOrderRate: optional(rateSchema, 1.98),
  bulkViscosity: bulkSchema,
});

/** How far a plain central moment of third or fourth order is from rest, given the Hermite ones. */
function distance(central: Moments, exponents: Exponents): Expr {
  const lower = orderOf(exponents) === 4
    ? add(central([2, 0, 0]), central([0, 2, 0]))
    : central(exponents[0] === 1 ? [1, 0, 0] : [0, 1, 0]);
  return add(central(exponents), mul(CS2, lower));
}

/**
 * The enhanced BGK collision of Karlin et al., on D2Q9: each order of central moments relaxes at a
 * rate of its own.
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
      `enhancedBgk.bulkViscosity = ${
        show(bulkViscosity)
      } is not part of the short form.\nUse form: "full".`,
    );
  }
  return new Collision("enhancedBgk", { form, thirdOrderRate, fourthOrderRate, bulkViscosity }, {
    lattices: ["D2Q9"],
    otherTimes: (...input) => ({ ...bulkTime(bulkViscosity)(...input), odd: 1, even: 1 }),
    equilibriumOrder: form === "full" ? Infinity : 2,
    collide(cell, relaxationTime, units): Expr[] {
      const { lattice, velocity, density, densityDeviation } = cell;
      const rate = div(1, relaxationTime);
      const central = centralMoments(cell);
      const rates = [0, 0, 0, uniform(thirdOrderRate), uniform(fourthOrderRate)];
      if (form === "short") {
        // Eq. 17 is BGK, plus what the slower moments keep, seen from the frame at rest.
        const kept: Moments = (exponents) =>
          orderOf(exponents) < 3
            ? 0
            : mul(sub(rate, rates[orderOf(exponents)]), distance(central, exponents));
        const extra = fromMoments(lattice, shifted(memoized(kept), velocity));
        return relaxAll(cell, rate).map((f, i) => add(f, extra[i]));
      }
      const stress = relaxedStress(
        lattice,
        cell.nonEquilibriumStress,
        rate,
        bulkRate(bulkViscosity, units, 2),
      );
      const impulse = impulseMoments(cell.force);
      const relaxed = memoized((exponents) => {
        const order = orderOf(exponents);
        if (order === 0) return density;
        if (order === 2) return stress[exponents[0] > 0 ? 0 : 1][exponents[1] > 0 ? 1 : 0];
        const left = order === 1 ? 0 : mul(sub(1, rates[order]), distance(central, exponents));
        return order === 4
          ? sub(left, mul(CS2, add(stress[0][0], stress[1][1])))
          : add(left, impulse(exponents));
      });
      const moments = shifted(relaxed, velocity);
      return fromHermite(
        lattice,
        (exponents) => orderOf(exponents) === 0 ? densityDeviation : moments(exponents),
      );
    },
  });
}
