/** Copies a quantity's values on a whole level from the device to the host. */
import { perAxis } from "../base/triple.ts";
import type { Vector } from "../base/vector.ts";
import { forEachPacked, packed } from "../grid/intervals.ts";
import type { Level } from "../grid/level.ts";
import type { RealArray } from "../kernel/backend.ts";
import type { Expr } from "../kernel/expression.ts";
import { neighbor, store } from "../kernel/memory.ts";
import type { Cell } from "../lattice/cell.ts";
import type { LevelState } from "../solver/level_state.ts";
import { HERE } from "../solver/populations.ts";
import { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { componentsOf, datumOf, evaluateAboveDatum, type Quantity } from "./quantities.ts";

/** A copy of a quantity over one level's bounding box. */
export interface Field {
  /** The position of the first value, which is the centre of its cell. */
  readonly origin: Vector;
  readonly spacing: number;
  /** The number of cells along each axis. */
  readonly shape: readonly number[];
  readonly components: number;
  /**
   * The components of each cell side by side, with x fastest, then y, then z. NaN where the level
   * has no fluid: in bodies, outside its zone, and where a finer level takes over.
   */
  readonly data: Float32Array | Float64Array;
}

/**
 * A quantity at every site of a level, one array per component. A pressure with a datum comes in
 * f64, which keeps its differences. The work is queued at once.
 */
export function readSites(solver: Solver, quantity: Quantity, index: number): Promise<RealArray[]> {
  const state = solver.levels[index];
  const datum = datumOf(quantity, solver.setup.fluid);
  const read = readCells(
    state,
    componentsOf(quantity, state.level.frame.dimensions),
    (cell) => evaluateAboveDatum(quantity, cell, state),
  );
  if (datum === 0) return read;
  return read.then((columns) =>
    columns.map((column) => new Float64Array(column).map((x) => x + datum))
  );
}

/**
 * Any function of a cell at every site of a level, one array per component. The work is queued at
 * once.
 */
export function readCells(
  state: LevelState,
  components: number,
  valueOf: (cell: Cell) => readonly Expr[],
): Promise<RealArray[]> {
  const { backend } = state.scope;
  const scope = new Scope(backend);
  try {
    const buffer = scope.allocate("real", components, state.level.sites);
    const tasks = state.sweep(scope, (cell) => ({
      stores: valueOf(cell)
        .map((value, component) => store({ buffer, component, site: neighbor(HERE) }, value)),
    }));
    for (const task of tasks) task.run();
    return backend.read(buffer);
  } finally {
    scope.free();
  }
}

/** Whether every value is a finite number. */
export function allFinite(columns: readonly ArrayLike<number>[]): boolean {
  return columns.every((column) => {
    for (let k = 0; k < column.length; k++) if (!Number.isFinite(column[k])) return false;
    return true;
  });
}

/** Whether every value is a finite number on all ranks. All ranks must call it. */
export function allFiniteOn(
  { communicator }: Level,
  columns: readonly ArrayLike<number>[],
): boolean {
  return communicator.sum("reading a field", [Number(!allFinite(columns))])[0] === 0;
}

/** Lays out what `readSites` gave over the level's bounding box. */
export function toField(level: Level, sites: readonly RealArray[]): Field {
  const { frame } = level;
  const { min, max } = level.bounds;
  const shape = perAxis((axis) => max[axis] - min[axis]);
  const components = sites.length;
  const length = shape[0] * shape[1] * shape[2] * components;
  const data = sites[0] instanceof Float64Array
    ? new Float64Array(length)
    : new Float32Array(length);
  data.fill(NaN);

  const own = packed(level, frame.onVertices ? level.active : level.owned, sites);
  for (const piece of level.communicator.allGather("reading a field", own)) {
    forEachPacked(piece, ([x, y, z], row) => {
      const first = x - min[0] + shape[0] * (y - min[1] + shape[1] * (z - min[2]));
      row.forEach((values, component) => {
        for (let k = 0; k < values.length; k++) {
          data[(first + k) * components + component] = values[k];
        }
      });
    });
  }

  return {
    origin: frame.position(...min),
    spacing: frame.spacing,
    shape: shape.slice(0, frame.dimensions),
    components,
    data,
  };
}
