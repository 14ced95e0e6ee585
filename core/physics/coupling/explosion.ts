import { add, dot, type Expr, mul, sub } from "../../kernel/expression.ts";

/**
 * Splits a coarse population into its sub-cells, with Chen et al.'s (2006) linear correction: the
 * slope across the direction of travel. The values average to the population.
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
  return differences.reduce((values: Expr[], difference, axis) => {
    // A sub-cell's centre is a quarter of a cell off, and a difference spans two cells.
    const shift = mul(1 / 8, sub(difference, mul(along, unitDirection[axis])));
    return [
      ...values.map((value) => sub(value, shift)),
      ...values.map((value) => add(value, shift)),
    ];
  }, [population]);
}
