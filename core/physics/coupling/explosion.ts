/** Explosion: the split of a coarse population into the fine cells that it covers. */
import { perAxis, type Triple, UNIT_OFFSETS } from "../../base/triple.ts";
import { add, dot, type Expr, mul, sub } from "../../kernel/expression.ts";
import { directionOf } from "../../lattice/lattice.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { conditionOn } from "../../solver/setup.ts";

/**
 * The cells ahead and behind whose difference gives a coarse cell's slope along an axis, if there are such. At a wall,
 * the cell itself is one of them, and the difference spans one cell in place of two.
 */
export function sidesOfSlope(
  { level, setup, boundaries: { links: { tracer } } }: LevelState,
  cell: Triple,
  axis: number,
): Triple[] | undefined {
  const sides = [1, -1].map((sign) => level.frame.step(cell, UNIT_OFFSETS[axis], sign));
  const missing = sides.findIndex((side) => !level.isActive(side));
  if (missing < 0) return sides;

  const mayBeOneSided = setup.corrections.has("wallsAtFaces") && setup.lattice.reach === 1;
  if (!mayBeOneSided || !level.isActive(sides[1 - missing])) return undefined;
  const outwards = perAxis((other) => other === axis ? 1 - 2 * missing : 0);
  const { patch } = tracer.trace({ cell, direction: directionOf(setup.lattice, outwards) });
  const isWall = patch?.action === "bounce" &&
    (conditionOn(setup, patch.name)?.kind ?? "wall") === "wall";
  return isWall ? sides.with(missing, cell) : undefined;
}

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
