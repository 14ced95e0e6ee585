/**
 * Conversions between cumulants, central moments and raw moments. Hermite moments obey the same
 * relations.
 */
import { add, type Expr, mul, neg } from "../kernel/expression.ts";
import type { Cell } from "./cell.ts";
import { hermiteMoment, orderOf } from "./hermite.ts";
import { CS2 } from "./lattice.ts";
import { type Exponents, memoized, withPower } from "./moments.ts";

/** A value for each set of exponents. */
export type Moments = (exponents: Exponents) => Expr;

/** The moments of the same distribution after every velocity has gained `by`. */
export function shifted(moments: Moments, by: readonly Expr[]): Moments {
  return by.reduceRight((inner: Moments, speed, axis) => {
    const outer: Moments = memoized((exponents) => {
      const at = (power: number): Exponents => withPower(exponents, axis, power);
      if (exponents[axis] === 0) return inner(exponents);
      const carried = exponents[axis] === 1 ? inner(at(0)) : add(inner(at(1)), outer(at(1)));
      return add(inner(exponents), mul(speed, carried));
    });
    return outer;
  }, moments);
}

/**
 * The moments of a distribution with this mass and these cumulants per mass. Each follows from the
 * lower ones: a new index joins each subset of the others in a cumulant.
 */
export function fromCumulants(mass: Expr, cumulants: Moments): Moments {
  const moments: Moments = memoized((exponents) => {
    const axis = exponents.findIndex((power) => power > 0);
    if (axis < 0) return mass;
    const others = withPower(exponents, axis, exponents[axis] - 1);
    const terms: Expr[] = [];
    for (let p = 0; p <= others[0]; p++) {
      for (let q = 0; q <= others[1]; q++) {
        for (let r = 0; r <= others[2]; r++) {
          const taken: Exponents = [p, q, r];
          const ways = 2 ** taken.filter((power, k) => power === 1 && others[k] === 2).length;
          const rest = moments([others[0] - p, others[1] - q, others[2] - r]);
          terms.push(mul(mul(ways, cumulants(withPower(taken, axis, taken[axis] + 1))), rest));
        }
      }
    }
    return add(...terms);
  });
  return moments;
}

/** A cell's Hermite moments about its own velocity. */
export function centralMoments({ lattice, populations, inertia, velocity }: Cell): Moments {
  const atRest = memoized((exponents) =>
    orderOf(exponents) === 0 ? inertia : hermiteMoment(lattice, populations, exponents)
  );
  return shifted(atRest, velocity.map(neg));
}

/**
 * The central Hermite moments of half a force. Of the central moments themselves, it changes only
 * the first.
 */
export function impulseMoments(force: readonly Expr[]): Moments {
  return (exponents) => {
    if (exponents.filter((power) => power === 1).length !== 1) return 0;
    const squares = exponents.filter((power) => power === 2).length;
    return mul(0.5 * (-CS2) ** squares, force[exponents.indexOf(1)]);
  };
}
