/** Reads values at points, each as the weighted sum over its taps, Σ wₖ v(cellₖ). */
import { type Expr, mul } from "../kernel/expression.ts";
import { item, store } from "../kernel/memory.ts";
import type { Cell } from "../lattice/cell.ts";
import { listOfCells } from "../solver/cell_list.ts";
import type { LevelState } from "../solver/level_state.ts";
import { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import type { Tap } from "./interpolation.ts";
import { Measurement } from "./measurement.ts";
import { componentsOf, datumOf, evaluateAboveDatum, type Quantity } from "./quantities.ts";

/** A quantity at one point, to be measured at many steps. */
export function pointValue(solver: Solver, quantity: Quantity, taps: readonly Tap[]): Measurement {
  const components = componentsOf(quantity, solver.setup.frame.dimensions);
  const base = new Array(components).fill(datumOf(quantity, solver.setup.fluid));
  return new Measurement(solver, components, (scope) =>
    solver.levels.map((state, index) => ({
      tasks: listOfCells(
        state,
        scope,
        taps.filter(({ level }) => level === index),
        (cell, weight) => ({
          sums: evaluateAboveDatum(quantity, cell, state).map((value) => mul(weight, value)),
        }),
      ),
      scale: 1,
    })), base);
}

/** A quantity at many points at the present step. The work is queued before this returns. */
export async function readPoints(
  solver: Solver,
  quantity: Quantity,
  points: readonly (readonly Tap[])[],
): Promise<number[][]> {
  const components = componentsOf(quantity, solver.setup.frame.dimensions);
  const datum = datumOf(quantity, solver.setup.fluid);
  const values = await readTaps(
    solver,
    points,
    components,
    (cell, state) => evaluateAboveDatum(quantity, cell, state),
  );
  // On several ranks, each has only its own taps of a point, and so adds its share of the datum.
  return values.map((value, k) => {
    const share = points[k].reduce((sum, { weight }) => sum + weight, 0);
    return value.map((component) => component + share * datum);
  });
}

/**
 * Any function of a cell at many points at the present step. The work is queued before this
 * returns.
 */
export async function readTaps(
  solver: Solver,
  points: readonly (readonly Tap[])[],
  components: number,
  valueOf: (cell: Cell, state: LevelState) => readonly Expr[],
): Promise<number[][]> {
  const scope = new Scope(solver.backend);
  const reads = solver.levels.map((state, index) => {
    const taps = points.flat().filter(({ level }) => level === index);
    const buffer = scope.allocate("real", components, taps.length);
    const tasks = listOfCells(state, scope, taps, (cell) => ({
      stores: valueOf(cell, state)
        .map((value, component) => store({ buffer, component, site: item }, value)),
    }));
    for (const task of tasks) task.run();
    return solver.backend.read(buffer);
  });
  scope.free();

  const values = await Promise.all(reads);
  const taken = values.map(() => 0);
  return points.map((taps) => {
    const sum: number[] = new Array(components).fill(0);
    for (const { level, weight } of taps) {
      values[level].forEach((column, component) => sum[component] += weight * column[taken[level]]);
      taken[level]++;
    }
    return sum;
  });
}
