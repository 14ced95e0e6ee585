import { check, optional, options } from "../../base/check.ts";
import {
  add,
  div,
  type Expr,
  linearCombination,
  mul,
  sub,
  uniform,
} from "../../kernel/expression.ts";
import type { Offset } from "../../kernel/memory.ts";
import type { Moments } from "../../lattice/cumulants.ts";
import { orderOf, rawFromHermite } from "../../lattice/hermite.ts";
import type { Lattice } from "../../lattice/lattice.ts";
import {
  exponentsCarriedBy,
  fromMoments,
  memoized,
  moment,
  monomial,
} from "../../lattice/moments.ts";
import { Collision } from "../../solver/collision.ts";
import { type EquilibriumOption, equilibriumSchema, rateSchema } from "./options.ts";
import { regularizedMoments, withStress } from "../../lattice/regularized.ts";

/** The rates of the moments that are not shear stresses, the same on every level. */
export interface MrtRates {
  /** The rate of the energy, which sets the bulk viscosity. Default: 1.64 in 2D, 1.19 in 3D. */
  readonly energy?: number;
  /** The rate of the energy's square. Default: 1.54 in 2D, 1.4 in 3D. */
  readonly energySquared?: number;
  /** The rate of the energy flux. Default: 1.9 in 2D, 1.2 in 3D. */
  readonly energyFlux?: number;
  /** The rate of the fourth-order partners of the normal stresses, in 3D only. Default: 1.4. */
  readonly fourthOrderStress?: number;
  /** The rate of the antisymmetric third-order moments, in 3D only. Default: 1.98. */
  readonly thirdOrder?: number;
}

/** A polynomial in the components of a velocity and its square. */
type Polynomial = (c: Offset, c2: number) => number;

/**
 * For each group of moments, its default rate and then its polynomials. The shear rate has no
 * default: the viscosity sets it.
 */
type Groups = Partial<Record<keyof MrtRates | "shear", readonly [number, ...Polynomial[]]>>;

/** The three polynomials that one gives when its axes are rotated. */
function cyclic(polynomial: (a: number, b: number, c: number, c2: number) => number): Polynomial[] {
  return [0, 1, 2].map((i) => (c, c2) => polynomial(c[i], c[(i + 1) % 3], c[(i + 2) % 3], c2));
}

/** The moments of D2Q9 (Lallemand and Luo 2000). */
const PLANE: Groups = {
  shear: [NaN, ([x, y]) => x * x - y * y, ([x, y]) => x * y],
  energy: [1.64, (_, c2) => 3 * c2 - 4],
  energySquared: [1.54, (_, c2) => 4.5 * c2 * c2 - 10.5 * c2 + 4],
  energyFlux: [1.9, ([x], c2) => (3 * c2 - 5) * x, ([, y], c2) => (3 * c2 - 5) * y],
};

const NORMAL_STRESSES: Polynomial[] = [([x], c2) => 3 * x * x - c2, ([, y, z]) => y * y - z * z];

/** The moments of D3Q19 (d'Humières et al. 2002). */
const SPACE: Groups = {
  shear: [NaN, ...NORMAL_STRESSES, ...cyclic((a, b) => a * b)],
  energy: [1.19, (_, c2) => 19 * c2 - 30],
  energySquared: [1.4, (_, c2) => 10.5 * c2 * c2 - 26.5 * c2 + 12],
  energyFlux: [1.2, ...cyclic((a, _b, _c, c2) => (5 * c2 - 9) * a)],
  fourthOrderStress: [
    1.4,
    ...NORMAL_STRESSES.map((stress): Polynomial => (c, c2) => (3 * c2 - 5) * stress(c, c2)),
  ],
  thirdOrder: [1.98, ...cyclic((a, b, c) => a * (b * b - c * c))],
};

function groupsOf(dimensions: number): Groups {
  return dimensions === 2 ? PLANE : SPACE;
}

/**
 * Relates a polynomial's moment to the raw moments. `reads` are the coefficients that give it from
 * them, and `adds` is what one unit of it adds to each of them.
 */
function inRawMoments(
  lattice: Lattice,
  polynomial: Polynomial,
): { reads: number[]; adds: number[] } {
  const values = lattice.velocities.map((c) => polynomial(c, c[0] ** 2 + c[1] ** 2 + c[2] ** 2));
  const dot = (vector: readonly Expr[]): number =>
    values.reduce((sum, value, i) => sum + value * (vector[i] as number), 0);
  const carried = exponentsCarriedBy(lattice);
  return {
    reads: carried.map((unit) =>
      dot(fromMoments(lattice, (exponents) => Number(`${exponents}` === `${unit}`)))
    ),
    adds: carried.map((exponents) =>
      dot(lattice.velocities.map((c) => monomial(exponents, c))) / dot(values)
    ),
  };
}

const optionalRate = optional(rateSchema);
const schema = options({
  rates: optional(
    options({
      energy: optionalRate,
      energySquared: optionalRate,
      energyFlux: optionalRate,
      fourthOrderStress: optionalRate,
      thirdOrder: optionalRate,
    }),
    {},
  ),
  equilibrium: equilibriumSchema,
});

/**
 * The multiple-relaxation-time collision, on D2Q9 (Lallemand and Luo 2000) and D3Q19 (d'Humières et
 * al. 2002). Each of the orthogonal moments m relaxes at a rate s of its own:
 *
 * ```text
 * m* = m − s (m − m_eq) + (1 − s/2) F
 * ```
 *
 * m_eq and F are that moment of the second-order equilibrium and of the force term of Guo et al.
 * 2002. The viscosity sets the rate of the shear stresses, and `rates` sets the others.
 *
 * @example
 * ```ts
 * import { mrt } from "eddyline";
 * const collision = mrt({ rates: { energy: 1.1 } });
 * ```
 */
export function mrt(settings: EquilibriumOption & { readonly rates?: MrtRates } = {}): Collision {
  const { rates, equilibrium } = check("mrt", schema, settings);
  return new Collision("mrt", { rates, equilibrium }, {
    lattices: rates.fourthOrderStress ?? rates.thirdOrder ? ["D3Q19"] : ["D2Q9", "D3Q19"],
    equilibrium,
    equilibriumOrder: 2,
    filtersWalls: true,
    dampsHigherMoments: Object.values(rates).every((rate) => rate === undefined),
    otherTimes: (_time, _units, dimensions) => ({
      bulk: uniform(1 / (rates.energy ?? groupsOf(dimensions).energy![0])),
      odd: 1,
      even: 1,
    }),
    collide(cell, relaxationTime): Expr[] {
      const { lattice, populations } = cell;
      const carried = exponentsCarriedBy(lattice);

      // The formula is computed as m* = (m_eq + F/2) + (1 − s) (m − (m_eq − F/2)). All but the
      // factor 1 − s is done on raw moments, whose transforms take far fewer operations.
      const equilibriumWithHalfForce = (sign: -1 | 1): Moments =>
        rawFromHermite(lattice, regularizedMoments(withStress(cell, sign)), 2);
      const before = equilibriumWithHalfForce(-1);
      const after = equilibriumWithHalfForce(1);
      const nonEquilibrium = carried.map((exponents) =>
        orderOf(exponents) < 2 ? 0 : sub(moment(lattice, populations, exponents), before(exponents))
      );

      const groups = Object.entries(groupsOf(lattice.dimensions));
      const relaxed = groups.flatMap(([name, [defaultRate, ...polynomials]]) => {
        const rate = name === "shear"
          ? div(1, relaxationTime)
          : uniform(rates[name as keyof MrtRates] ?? defaultRate);
        return polynomials.map((polynomial) => {
          const { reads, adds } = inRawMoments(lattice, polynomial);
          return { adds, value: mul(sub(1, rate), linearCombination(reads, nonEquilibrium)) };
        });
      });

      const values = relaxed.map(({ value }) => value);
      const rawMoments = memoized((exponents) => {
        const k = carried.findIndex((known) => `${known}` === `${exponents}`);
        return add(after(exponents), linearCombination(relaxed.map(({ adds }) => adds[k]), values));
      });
      return fromMoments(lattice, rawMoments);
    },
  });
}
