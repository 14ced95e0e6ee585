/** Means of a quantity over the planes normal to an axis, which together make a profile. */
import type { CellSet } from "../grid/cell_set.ts";
import { layersIn } from "../grid/cells.ts";
import { cornersOf } from "../grid/overlap.ts";
import { load, neighbor, slotsAt, storeAll } from "../kernel/memory.ts";
import type { Part } from "../solver/component.ts";
import type { LevelState } from "../solver/level_state.ts";
import { HERE } from "../solver/populations.ts";
import type { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement } from "./measurement.ts";
import { componentsOf, datumOf, evaluateAboveDatum, type Quantity } from "./quantities.ts";

/** One layer of one level's active cells. */
interface Layer {
  readonly level: number;
  /** The layer's coordinate along the axis, in cells of its level. */
  readonly index: number;
  /** The layer's cells on this rank. */
  readonly cells: CellSet;
  /** The number of the layer's cells on all ranks together. */
  readonly count: number;
}

/** A measurement of sums over layers, and the way to turn those into a profile. */
interface PlaneMeans {
  readonly measurement: Measurement;
  /** Each plane's position along the axis, in metres and in ascending order. */
  readonly positions: readonly number[];
  /** Turns the measurement's value into the mean of each component on each plane. */
  means(sums: readonly number[]): number[][];
}

/** The layers of all levels that hold fluid. */
function layersOf({ grid }: Solver, axis: number): Layer[] {
  return grid.flatMap(({ index: level, owned, frame, tile, subdomain, communicator }) => {
    // The vertices of an interface count on its fine side.
    const active = frame.onVertices && level < grid.length - 1
      ? owned.difference(cornersOf(frame, tile.covered))
      : owned;
    const { min, max } = subdomain?.census.bounds ?? active.bounds;
    const layers = Array.from({ length: max[axis] - min[axis] }, (_, k) => {
      const index = min[axis] + k;
      const cells = layersIn(active.bounds, axis, index, index + 1).intersection(active);
      return { level, index, cells };
    });

    const counts = communicator.sum("placing a profile", layers.map(({ cells }) => cells.size));
    return layers
      .map((layer, k) => ({ ...layer, count: counts[k] }))
      .filter(({ count }) => count > 0);
  });
}

/**
 * Measures the mean Σ A v / Σ A on each plane, where A is a cell's area in the plane. The planes
 * have the spacing of the finest level at their position.
 */
export function planeMeans(solver: Solver, quantity: Quantity, axis: number): PlaneMeans {
  const { grid, levels } = solver;
  const { dimensions } = solver.setup.frame;
  const components = componentsOf(quantity, dimensions);
  const layers = layersOf(solver, axis);
  const positionOf = ({ level, index }: Layer): number =>
    grid[level].frame.position(index, index, index)[axis];
  const cellAreaOf = (k: number): number => grid[layers[k].level].frame.spacing ** (dimensions - 1);

  /** A layer's weight on a plane. Between two layers of vertices, the weights are linear. */
  const weightOf = (layer: Layer, plane: Layer): number => {
    if (layer.level > plane.level) return 0;
    const { frame } = grid[layer.level];
    const at = plane.index / 2 ** (plane.level - layer.level);
    const fraction = frame.onVertices ? at % 1 : 0;
    const isBelow = Math.floor(at) === layer.index;
    const isAbove = frame.wrap(axis, Math.ceil(at)) === layer.index;
    return (isBelow ? 1 - fraction : 0) + (isAbove ? fraction : 0);
  };

  // A layer has a plane of its own, unless it counts in full on a finer layer's plane.
  const planes = layers
    .filter((layer) => !layers.some((finer) => finer !== layer && weightOf(layer, finer) === 1))
    .sort((a, b) => positionOf(a) - positionOf(b));
  const termsOfPlanes = planes.map((plane) =>
    layers
      .map((layer, k) => ({ k, weight: weightOf(layer, plane) }))
      .filter(({ weight }) => weight > 0)
  );

  const partsOn = (state: LevelState, scope: Scope): Part[] => {
    const { level } = state;
    const slots = slotsAt(scope.allocate("real", components, level.sites), neighbor(HERE));
    const fill = state.sweep(scope, (cell) => ({
      stores: storeAll(slots, evaluateAboveDatum(quantity, cell, state)),
    }));
    const numbers = [...layers.keys()].filter((k) => layers[k].level === level.index);
    return numbers.map((k, order) => {
      const sum = scope.sweep(level.subset(layers[k].cells), { sums: slots.map(load) });
      const tasks = order === 0 ? [...fill, sum] : [sum];
      return { tasks, scale: cellAreaOf(k), offset: k * components };
    });
  };

  const means = (sums: readonly number[]): number[][] =>
    termsOfPlanes.map((terms) => {
      let area = 0;
      const totals: number[] = new Array(components).fill(0);
      for (const { k, weight } of terms) {
        area += weight * cellAreaOf(k) * layers[k].count;
        for (let c = 0; c < components; c++) totals[c] += weight * sums[k * components + c];
      }
      return totals.map((total) => total / area + datumOf(quantity, solver.setup.fluid));
    });

  const build = (scope: Scope): Part[] => levels.flatMap((state) => partsOn(state, scope));
  const measurement = new Measurement(solver, layers.length * components, build);
  return { measurement, positions: planes.map(positionOf), means };
}
