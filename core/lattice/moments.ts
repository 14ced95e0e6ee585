/**
 * Moments of populations, summed one axis at a time so that all moments share their partial sums.
 */
import { perAxis } from "../base/triple.ts";
import { add, type Expr, mul, sub } from "../kernel/expression.ts";
import type { Offset } from "../kernel/memory.ts";
import type { Lattice } from "./lattice.ts";

/** The powers of the x, y and z components in a moment or a Hermite polynomial. */
export type Exponents = readonly [number, number, number];

/** The exponents of a product of components: `exponentsOf(0, 0, 1)` is xxy. */
export function exponentsOf(...axes: readonly number[]): Exponents {
  const count = (axis: number): number => axes.filter((other) => other === axis).length;
  return [count(0), count(1), count(2)];
}

/** The raw moment Σ f cxᵖ cy^q czʳ. */
export function moment(lattice: Lattice, populations: readonly Expr[], exponents: Exponents): Expr {
  const sum = (directions: readonly number[], axis: number): Expr => {
    if (directions.length === 0) return 0;
    if (axis === 3) return populations[directions[0]];
    const at = (speed: number): Expr =>
      sum(directions.filter((i) => lattice.velocities[i][axis] === speed), axis + 1);
    const power = exponents[axis];
    const pairs = Array.from(
      { length: lattice.reach },
      (_, k) => mul((k + 1) ** power, add(at(k + 1), mul((-1) ** power, at(-k - 1)))),
    );
    return add(...pairs, power === 0 ? at(0) : 0);
  };
  return sum([...populations.keys()], 0);
}

/**
 * The populations that have the given moments; on D3Q19, those with three exponents above zero are
 * zero. All factors are powers of two, so rounding has no bias that would drain mass or momentum.
 */
export function fromMoments(lattice: Lattice, momentOf: (exponents: Exponents) => Expr): Expr[] {
  const isFull = lattice.velocities.length === 3 ** lattice.dimensions;
  const known = memoized((exponents) => isFull || exponents.includes(0) ? momentOf(exponents) : 0);
  return lattice.velocities.map((c) => {
    const resolve = (exponents: Exponents, axis: number): Expr => {
      if (axis < 0) return known(exponents);
      const along = (power: number): Expr => resolve(withPower(exponents, axis, power), axis - 1);
      if (c[axis] === 0) return sub(along(0), along(2));
      return add(mul(0.5, along(2)), mul(0.5 * c[axis], along(1)));
    };
    return resolve([0, 0, 0], lattice.dimensions - 1);
  });
}

/** The exponents with one of them changed. */
export function withPower(exponents: Exponents, axis: number, power: number): Exponents {
  return perAxis((other) => other === axis ? power : exponents[other]);
}

/** Builds each moment's expression once, however often it is asked for. */
export function memoized(momentOf: (exponents: Exponents) => Expr): (exponents: Exponents) => Expr {
  const known: Expr[] = [];
  return (exponents) => {
    const key = exponents[0] + 3 * exponents[1] + 9 * exponents[2];
    known[key] ??= momentOf(exponents);
    return known[key];
  };
}

/** cxᵖ cy^q czʳ. */
export function monomial(exponents: Exponents, c: Offset): number {
  return exponents.reduce((product, power, axis) => product * c[axis] ** power, 1);
}

/** The exponents of the raw moments that together determine a lattice's populations. */
export function exponentsCarriedBy({ dimensions, velocities }: Lattice): Exponents[] {
  const all = Array.from(
    { length: 3 ** dimensions },
    (_, n): Exponents => [n % 3, Math.floor(n / 3) % 3, Math.floor(n / 9)],
  );
  return all.length === velocities.length ? all : all.filter((exponents) => exponents.includes(0));
}
