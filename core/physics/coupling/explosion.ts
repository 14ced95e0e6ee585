/** Explosion: the split of a coarse population into the fine cells that it covers. */
import { add, dot, type Expr, mul, sub } from "../../kernel/expression.ts";

/**
 * Splits a coarse population into its sub-cells, with the linear correction of Chen et al. 2006,
 * which uses the slope across the direction of travel ĉ. The sub-cell at an offset r gets f + r ·
 * (∇f − ĉ (ĉ · ∇f)), so the values average to the population.
 *
 * `differences` holds, per axis, the neighbour ahead less the one behind. Bit a of a sub-cell's
 * number is its side along axis a.
 */
export function explode(
  population: Expr,
  differences: readonly Expr[],
  unitDirection: readonly Expr[],
): Expr[] {
  const along = dot(differences, unitDirection);
  let values = [population];
  for (const [axis, difference] of differences.entries()) {
    // A sub-cell's centre is a quarter of a cell off, and a difference spans two cells.
    const shift = mul(1 / 8, sub(difference, mul(along, unitDirection[axis])));
    values = [
      ...values.map((value) => sub(value, shift)),
      ...values.map((value) => add(value, shift)),
    ];
  }
  return values;
}
