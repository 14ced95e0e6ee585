/** Integrals over the fluid. */
import { facesAt } from "../grid/faces.ts";
import type { Level } from "../grid/level.ts";
import { cornersOf } from "../grid/overlap.ts";
import { type Expr, mul } from "../kernel/expression.ts";
import type { Cell } from "../lattice/cell.ts";
import type { Units } from "../lattice/units.ts";
import { listOfCells, type WeightedCell } from "../solver/cell_list.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement } from "./measurement.ts";
import { componentsOf, evaluate, type Quantity } from "./quantities.ts";

/** The own sites that stand for less than a cell, with what they lack: vertices on a face or an interface. */
function partialSites(level: Level): WeightedCell[] {
  const { frame, own } = level;
  const sites: WeightedCell[] = [];
  if (!frame.onVertices) return sites;
  const rim = frame.dilate(frame.dilate(own, 1).difference(own), 1);
  own.intersection(rim.union(level.fed).union(cornersOf(frame, level.tile.covered))).forEach((
    ...cell
  ) => sites.push({ cell, weight: level.shareOf(cell) * 0.5 ** facesAt(frame, cell).length - 1 }));
  return sites.filter(({ weight }) => weight !== 0);
}

/** The volume of the fluid. */
export function fluidVolume({ levels }: Solver): number {
  return levels.reduce(
    (sum, { level, units }) =>
      sum +
      units.volume *
        partialSites(level).reduce(
          (cells, { weight }) => cells + weight,
          level.subdomain?.census.cells ?? level.own.size,
        ),
    0,
  );
}

/** The integral of some values over the fluid of all levels. */
export function integralOf(
  solver: Solver,
  components: number,
  valueOf: (cell: Cell, state: LevelState) => readonly Expr[],
  scaleOf: (units: Units) => number,
): Measurement {
  return new Measurement(solver, components, (scope) =>
    solver.levels.flatMap((state) => {
      const { level, units } = state;
      return [
        state.sweep(
          scope,
          (cell) => ({ sums: valueOf(cell, state) }),
          level.counted,
        ),
        level.subdomain ? [] : listOfCells(
          state,
          scope,
          partialSites(level),
          (cell, weight) => ({ sums: valueOf(cell, state).map((value) => mul(weight, value)) }),
        ),
      ].map((tasks) => ({ tasks, scale: scaleOf(units) * units.volume }));
    }));
}

/** The same for a quantity, times a factor. */
export function volumeIntegral(
  solver: Solver,
  quantity: Quantity,
  factor: number = 1,
): Measurement {
  const valueOf = (cell: Cell, state: LevelState): Expr[] =>
    evaluate(quantity, cell, state).map((value) =>
      mul(value, state.providerOf(quantity)?.mass?.(cell) ?? 1)
    );
  return integralOf(
    solver,
    componentsOf(quantity, solver.setup.frame.dimensions),
    valueOf,
    () => factor,
  );
}
