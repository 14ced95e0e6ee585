/** Integrals over the fluid. */
import { cellsOf } from "../grid/cells.ts";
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
import { componentsOf, datumOf, evaluateAboveDatum, type Quantity } from "./quantities.ts";

/**
 * The vertices on a face or an interface, which stand for less than a whole cell. Each weight is
 * the site's share less 1, and so corrects a sum that has counted the site in full.
 */
export function partialSites(level: Level): WeightedCell[] {
  const { frame, own } = level;
  if (!frame.onVertices) return [];

  const rim = frame.dilate(frame.dilate(own, 1).difference(own), 1);
  const candidates = rim.union(level.fed).union(cornersOf(frame, level.tile.covered));
  return cellsOf(own.intersection(candidates))
    .map((cell) => ({ cell, weight: level.shareOf(cell) * 0.5 ** facesAt(frame, cell).length - 1 }))
    .filter(({ weight }) => weight !== 0);
}

/** The volume of the fluid in m³, or in 2D its area in m². */
export function fluidVolume({ levels }: Solver): number {
  let volume = 0;
  for (const { level, units } of levels) {
    let cells = level.subdomain?.census.cells ?? level.own.size;
    for (const { weight } of partialSites(level)) cells += weight;
    volume += units.volume * cells;
  }
  return volume;
}

/**
 * Measures ∫ v dV over the fluid of all levels. `scaleOf` gives a level's factor on the values v.
 */
export function integralOf(
  solver: Solver,
  components: number,
  valueOf: (cell: Cell, state: LevelState) => readonly Expr[],
  scaleOf: (units: Units) => number,
): Measurement {
  return new Measurement(solver, components, (scope) =>
    solver.levels.flatMap((state) => {
      const { level, units } = state;
      const whole = state.sweep(
        scope,
        (cell) => ({ sums: valueOf(cell, state) }),
        level.ownedSweep,
      );
      const correction = level.subdomain ? [] : listOfCells(
        state,
        scope,
        partialSites(level),
        (cell, weight) => ({ sums: valueOf(cell, state).map((value) => mul(weight, value)) }),
      );
      return [whole, correction].map((tasks) => ({ tasks, scale: scaleOf(units) * units.volume }));
    }));
}

/**
 * Measures a quantity's integral over the fluid, times a factor. A quantity that its model
 * conserves per mass of fluid is weighted by that mass.
 */
export function volumeIntegral(
  solver: Solver,
  quantity: Quantity,
  factor: number = 1,
): Measurement {
  const components = componentsOf(quantity, solver.setup.frame.dimensions);
  const valueOf = (cell: Cell, state: LevelState): Expr[] =>
    evaluateAboveDatum(quantity, cell, state).map((value) =>
      mul(value, state.providerOf(quantity)?.weight?.(cell, quantity) ?? 1)
    );
  const integral = integralOf(solver, components, valueOf, () => factor);
  const datum = datumOf(quantity, solver.setup.fluid);
  if (datum === 0) return integral;
  return new Measurement(solver, 1, integral.build, [factor * datum * fluidVolume(solver)]);
}
