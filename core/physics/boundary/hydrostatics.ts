/**
 * The pressure that holds a fluid at rest against a body force. In that state a population is
 * w ρ(m), where m is the middle of its link, and the density has the gradient F / c_s². A rule that
 * takes a value from another place must add the difference, or it drives a steady current.
 */
import { dot, type Expr, mul } from "../../kernel/expression.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { LevelState } from "../../solver/level_state.ts";

/** ∇ρ = F / c_s² of a fluid at rest. Along a periodic axis a force builds no pressure, so that part is zero. */
export function hydrostaticGradient({ setup }: LevelState, { force }: Pick<Cell, "force">): Expr[] {
  const { corrections, frame, lattice } = setup;
  return force.map((component, axis) =>
    corrections.has("hydrostaticBalance") && !frame.periodic[axis]
      ? mul(1 / lattice.temperature, component)
      : 0
  );
}

/** The density that a fluid at rest gains over an offset from a cell, which is given in cells. */
export function hydrostaticRise(
  state: LevelState,
  cell: Pick<Cell, "force">,
  offset: readonly Expr[],
): Expr {
  return dot(hydrostaticGradient(state, cell), offset);
}
