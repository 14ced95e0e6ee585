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
import { rawFromHermite } from "../../lattice/hermite.ts";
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
  /** It sets the bulk viscosity. Default: 1.64 in 2D, 1.19 in 3D. */
  readonly energy?: number;
  /** Default: 1.54 and 1.4. */
  readonly energySquared?: number;
  /** Default: 1.9 and 1.2. */
  readonly energyFlux?: number;
  /** In 3D only. Default: 1.4. */
  readonly fourthOrderStress?: number;
  /** In 3D only. Default: 1.98. */
  readonly thirdOrder?: number;
}

/** A polynomial in the components of a velocity and its square. */
type Polynomial = (c: Offset, c2: number) => number;

/** Moments that share a rate, and its default. The shear stresses' rate is the viscosity's. */
type Groups = Partial<Record<keyof MrtRates | "shear", readonly [number, ...Polynomial[]]>>;

const cyclic = (
  polynomial: (a: number, b: number, c: number, c2: number) => number,
): Polynomial[] =>
  [0, 1, 2].map((i) => (c, c2) => polynomial(c[i], c[(i + 1) % 3], c[(i + 2) % 3], c2));

/** Lallemand and Luo 2000. */
const PLANE: Groups = {
  shear: [NaN, ([x, y]) => x * x - y * y, ([x, y]) => x * y],
  energy: [1.64, (_, c2) => 3 * c2 - 4],
  energySquared: [1.54, (_, c2) => 4.5 * c2 * c2 - 10.5 * c2 + 4],
  energyFlux: [1.9, ([x], c2) => (3 * c2 - 5) * x, ([, y], c2) => (3 * c2 - 5) * y],
};

const NORMAL_STRESSES: Polynomial[] = [([x], c2) => 3 * x * x - c2, ([, y, z]) => y * y - z * z];

/** d'Humières et al. 2002. */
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

/** A polynomial as a combination of plain moments, and what a unit of it adds to each of those. */
function inPlainMoments(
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

const rate = optional(rateSchema);
const schema = options({
  rates: optional(
    options({
      energy: rate,
      energySquared: rate,
      energyFlux: rate,
      fourthOrderStress: rate,
      thirdOrder: rate,
    }),
    {},
  ),
  equilibrium: equilibriumSchema,
});

/**
 * The multiple-relaxation-time collision, on D2Q9 and D3Q19, with the second-order equilibrium.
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
    otherTimes: (_time, _units, dimensions) => ({
      bulk: uniform(1 / (rates.energy ?? (dimensions === 2 ? PLANE : SPACE).energy![0])),
      odd: 1,
      even: 1,
    }),
    collide(cell, relaxationTime): Expr[] {
      const { lattice, populations } = cell;
      const carried = exponentsCarriedBy(lattice);
      // The equilibrium with half the force taken away, and with half added.
      const [before, after] = ([-1, 1] as const).map((side) =>
        rawFromHermite(lattice, regularizedMoments(withStress(cell, side)), 2)
      );
      const excess = carried.map((exponents) =>
        exponents[0] + exponents[1] + exponents[2] < 2
          ? 0
          : sub(moment(lattice, populations, exponents), before(exponents))
      );
      const kept = Object.entries(lattice.dimensions === 2 ? PLANE : SPACE).flatMap(
        ([name, [fallback, ...polynomials]]) => {
          const rate = name === "shear"
            ? div(1, relaxationTime)
            : uniform(rates[name as keyof MrtRates] ?? fallback);
          return polynomials.map((polynomial) => {
            const { reads, adds } = inPlainMoments(lattice, polynomial);
            return { adds, value: mul(sub(1, rate), linearCombination(reads, excess)) };
          });
        },
      );
      return fromMoments(
        lattice,
        memoized((exponents) => {
          const k = carried.findIndex((known) => `${known}` === `${exponents}`);
          return add(
            after(exponents),
            linearCombination(kept.map(({ adds }) => adds[k]), kept.map(({ value }) => value)),
          );
        }),
      );
    },
  });
}
