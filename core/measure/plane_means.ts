/** Means over the planes across an axis. */
import { perAxis } from "../base/triple.ts";
import { CellSet } from "../grid/cell_set.ts";
import { cornersOf } from "../grid/overlap.ts";
import { load, neighbor, store } from "../kernel/memory.ts";
import type { Part } from "../solver/component.ts";
import { HERE } from "../solver/populations.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement } from "./measurement.ts";
import { componentsOf, evaluate, type Quantity } from "./quantities.ts";

/** One layer of one level's active cells. */
interface Layer {
  readonly level: number;
  readonly index: number;
  /** This rank's, and the number on all. */
  readonly cells: CellSet;
  readonly count: number;
}

/** A measurement of sums, and how they become a mean at each of some positions. */
export interface PlaneMeans {
  readonly measurement: Measurement;
  readonly positions: readonly number[];
  means(sums: readonly number[]): number[][];
}

function layersOf({ grid }: Solver, axis: number): Layer[] {
  return grid.flatMap(({ index: level, owned, frame, tile, subdomain, communicator }) => {
    // The vertices of an interface count on its fine side.
    const active = frame.onVertices && level < grid.length - 1
      ? owned.difference(cornersOf(frame, tile.covered))
      : owned;
    const { min, max } = active.bounds;
    const whole = subdomain?.census.bounds ?? active.bounds;
    const layers = Array.from({ length: whole.max[axis] - whole.min[axis] }, (_, k) => {
      const index = whole.min[axis] + k;
      const slab = {
        min: perAxis((a) => a === axis ? index : min[a]),
        max: perAxis((a) => a === axis ? index + 1 : max[a]),
      };
      return { level, index, cells: CellSet.box(slab).intersection(active) };
    });
    const counts = communicator.sum("placing a profile", layers.map(({ cells }) => cells.size));
    return layers.map((layer, k) => ({ ...layer, count: counts[k] })).filter(({ count }) =>
      count > 0
    );
  });
}

/** Each position has the spacing of the finest level there. Coarser cells count with their area. */
export function planeMeans(solver: Solver, quantity: Quantity, axis: number): PlaneMeans {
  const { grid, levels } = solver;
  const { dimensions } = solver.setup.frame;
  const components = componentsOf(quantity, dimensions);
  const layers = layersOf(solver, axis);
  /** How much of a layer counts at another's position. Vertices count at those between them too. */
  const partOf = (outer: Layer, inner: Layer): number => {
    const at = inner.index / 2 ** (inner.level - outer.level);
    const { frame } = grid[outer.level];
    if (outer.level > inner.level) return 0;
    if (!frame.onVertices || at % 1 === 0) return Number(Math.floor(at) === outer.index);
    return Number(Math.floor(at) === outer.index) * (1 - at % 1) +
      Number(frame.wrap(axis, Math.ceil(at)) === outer.index) * (at % 1);
  };
  const positionOf = ({ level, index }: Layer): number =>
    grid[level].frame.position(index, index, index)[axis];
  const planes = layers.filter((layer) =>
    !layers.some((finer) => finer !== layer && partOf(layer, finer) === 1)
  ).sort((a, b) => positionOf(a) - positionOf(b));
  const members = planes.map((plane) =>
    layers.map((layer, k) => [k, partOf(layer, plane)]).filter(([, part]) => part > 0)
  );
  const areaOf = (k: number): number => grid[layers[k].level].frame.spacing ** (dimensions - 1);

  const measurement = new Measurement(
    solver,
    layers.length * components,
    (scope) =>
      levels.flatMap((state, level): Part[] => {
        const buffer = scope.allocate("real", components, state.level.sites);
        const slots = Array.from(
          { length: components },
          (_, component) => ({ buffer, component, site: neighbor(HERE) }),
        );
        const fill = state.sweep(
          scope,
          (cell) => ({
            stores: evaluate(quantity, cell, state).map((value, k) => store(slots[k], value)),
          }),
        );
        return [...layers.keys()].filter((k) => layers[k].level === level).map((k, order) => ({
          tasks: [
            ...order === 0 ? fill : [],
            scope.sweep(state.level.subset(layers[k].cells), { sums: slots.map(load) }),
          ],
          scale: areaOf(k),
          offset: k * components,
        }));
      }),
  );
  return {
    measurement,
    positions: planes.map(positionOf),
    means: (sums) =>
      members.map((own) => {
        const area = own.reduce(
          (sum, [k, part]) => sum + part * areaOf(k) * layers[k].count,
          0,
        );
        return Array.from(
          { length: components },
          (_, component) =>
            own.reduce((sum, [k, part]) => sum + part * sums[k * components + component], 0) / area,
        );
      }),
  };
}
