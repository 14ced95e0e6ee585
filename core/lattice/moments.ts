/** Moments of populations, summed one axis at a time so that all moments share their partial sums. */
import { add, type Expr, mul } from "../kernel/expression.ts";
import type { Lattice } from "./lattice.ts";

/** The powers of the x, y and z components in a moment or a Hermite polynomial. */
export type Exponents = readonly [number, number, number];

/** The exponents of a product of components: `exponentsOf(0, 0, 1)` is xxy. */
export function exponentsOf(...axes: readonly number[]): Exponents {
  const count = (axis: number): number => axes.filter((other) => other === axis).length;
  return [count(0), count(1), count(2)];
}

/** Σ f cxᵖ cy^q czʳ. */
export function moment(lattice: Lattice, populations: readonly Expr[], exponents: Exponents): Expr {
  const sum = (directions: readonly number[], axis: number): Expr => {
    if (directions.length === 0) return 0;
    if (axis === 3) return populations[directions[0]];
    const slice = (speed: number): Expr =>
      mul(
        speed ** exponents[axis],
        sum(directions.filter((i) => lattice.velocities[i][axis] === speed), axis + 1),
      );
    return add(slice(1), slice(-1), slice(0));
  };
  return sum([...populations.keys()], 0);
}
