/** Integrals over the fluid. */
import { facesAt } from "../boundary/face_nodes.ts";
import { type Expr, mul } from "../kernel/expression.ts";
import type { Cell } from "../lattice/cell.ts";
import type { WeightedCell } from "../solver/level_state.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement } from "./measurement.ts";
import { componentsOf, evaluate, type Quantity } from "./quantities.ts";

/** The integral of a quantity over the fluid cells of all levels, times a factor. */
export function volumeIntegral(
  solver: Solver,
  quantity: Quantity,
  factor: number = 1,
): Measurement {
  const components = componentsOf(quantity, solver.setup.frame.dimensions);
  return new Measurement(solver, components, (scope) =>
    solver.levels.flatMap((state) => {
      const { level, units } = state,
        valueOf = (cell: Cell): Expr[] =>
          evaluate(quantity, cell, state).map((value) =>
            mul(value, state.providerOf(quantity)?.mass?.(cell) ?? 1)
          );
      // Half of a cell on a face lies outside the domain.
      const outside: WeightedCell[] = [];
      if (level.frame.onVertices) {
        level.rim().forEach((...cell) =>
          outside.push({ cell, weight: 0.5 ** facesAt(level.frame, cell).length - 1 })
        );
      }
      return [
        state.sweep(scope, (cell) => ({ sums: valueOf(cell) })),
        state.list(scope, outside, (cell, weight) => ({
          sums: valueOf(cell).map((value) => mul(weight, value)),
        })),
      ].map((tasks) => ({ tasks, scale: factor * units.volume }));
    }));
}
