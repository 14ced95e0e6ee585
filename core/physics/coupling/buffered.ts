import { check, options } from "../../base/check.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { halved, listed } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import { Coupling } from "../../solver/coupling.ts";
import { cellExchange, TWO_CELLS } from "./cell_overlap.ts";
import { flowCodec } from "./codec.ts";
import type { Source } from "./restriction.ts";
import { weightedSum } from "./stencils.ts";

/**
 * Their eqs. 15 to 27, by a neighbour's count of steps towards the child's side, and then of steps away from it. The
 * printed weights have misprints.
 */
const WEIGHTS = { 2: [[32, 1, 0], [11, 1], [6]], 3: [[168, 6, 1, 0], [58, 5, 1], [29, 4], [17]] };

/** The neighbours of a parent, with 1 for a step towards the child's side, and their weights. */
export function prolongation(dimensions: number): { offsets: Triple[]; weights: number[] } {
  const reach = perAxis((axis) => Number(axis < dimensions));
  const box = { min: perAxis((axis) => -reach[axis]), max: perAxis((axis) => reach[axis] + 1) };
  const weightOf = (offset: Triple): number =>
    WEIGHTS[dimensions as 2 | 3][offset.filter((x) => x > 0).length][
      offset.filter((x) => x < 0).length
    ] / 8 ** dimensions;
  const offsets = listed(CellSet.box(box)).filter((offset) => weightOf(offset) > 0);
  return { offsets, weights: offsets.map(weightOf) };
}

/** The cells that are fluid share the weight of those that are not. */
function fluidOnly(
  level: Level,
  cells: readonly Triple[],
  weights: readonly number[],
): Source | undefined {
  const isFluid = cells.map((cell) => level.isActive(cell));
  const any = cells[isFluid.indexOf(true)];
  if (!isFluid.includes(false)) return { cells, numbers: weights };
  const total = weights.reduce((sum, weight, k) => isFluid[k] ? sum + weight : sum, 0);
  return any &&
    {
      cells: cells.map((cell, k) => isFluid[k] ? cell : any),
      numbers: weights.map((weight, k) => isFluid[k] ? weight / total : 0),
    };
}

/**
 * Cells that overlap by two coarse ones, so that nothing is interpolated in time (Liu et al. 2023). Each moment is
 * rescaled by its own rate. Its interpolation is exact for linear fields only, so it is of first order.
 *
 * @example
 * ```ts
 * import { bufferedOverlap } from "eddyline";
 * const coupling = bufferedOverlap();
 * ```
 */
export function bufferedOverlap(settings: Record<string, never> = {}): Coupling {
  return new Coupling("bufferedOverlap", check("bufferedOverlap", options({}), settings), {
    overlapping: TWO_CELLS,
    carries: ["eddyViscosity", "force", "scalarPopulations"],
    join: (pair) => {
      const { coarse: { level: outer }, fine: { level: inner, setup: { lattice } } } = pair;
      const { offsets, weights } = prolongation(lattice.dimensions);
      const equal = new Array(2 ** lattice.dimensions).fill(0.5 ** lattice.dimensions);
      return cellExchange(pair, {
        codec: pair.codec ?? flowCodec(lattice),
        below: (cell) =>
          fluidOnly(
            inner,
            equal.map((_, child) => perAxis((axis) => 2 * cell[axis] + (child >> axis & 1))),
            equal,
          ),
        above(cell) {
          const parent = halved(cell);
          const cells = offsets.map((offset) =>
            outer.frame.step(
              parent,
              perAxis((axis) => cell[axis] & 1 ? offset[axis] : -offset[axis]),
            )
          );
          return fluidOnly(outer, cells, weights);
        },
        combine: weightedSum,
        isLinear: true,
      });
    },
  });
}
