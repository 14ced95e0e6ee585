/** Coupling by cells that overlap by two coarse ones, with a fixed prolongation (Liu et al. 2023). */
import { check, options } from "../../base/check.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { parentOf } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import { Coupling } from "../../solver/coupling.ts";
import { cellExchange, TWO_CELL_OVERLAP } from "./cell_overlap.ts";
import { flowCodec } from "./codec.ts";
import { centerOf, type Source } from "./restriction.ts";
import { offsetsBetween, weightedSum } from "./stencils.ts";

/**
 * The prolongation's weights, over 64 in 2D and over 512 in 3D. A neighbour of the parent is looked
 * up by its count of steps towards the child's side, and then of steps away from it. The paper's
 * printed weights have misprints, which these correct.
 */
const WEIGHTS = { 2: [[32, 1, 0], [11, 1], [6]], 3: [[168, 6, 1, 0], [58, 5, 1], [29, 4], [17]] };

/**
 * Returns the coarse cells that a fine one is interpolated from, as offsets from its parent, and
 * their weights. An offset of 1 is a step towards the child's side.
 */
export function prolongation(dimensions: number): { offsets: Triple[]; weights: number[] } {
  const weightOf = (offset: Triple): number => {
    const towards = offset.filter((x) => x > 0).length;
    const away = offset.filter((x) => x < 0).length;
    return WEIGHTS[dimensions as 2 | 3][towards][away] / 8 ** dimensions;
  };
  const offsets = offsetsBetween(-1, 1, dimensions).filter((offset) => weightOf(offset) > 0);
  return { offsets, weights: offsets.map(weightOf) };
}

/**
 * Makes a source whose fluid cells share the weight of the others. Returns undefined if no cell is
 * fluid.
 */
function fluidOnly(
  level: Level,
  cells: readonly Triple[],
  weights: readonly number[],
): Source | undefined {
  const isFluid = cells.map((cell) => level.isActive(cell));
  if (!isFluid.includes(false)) return { cells, coefficients: weights };
  if (!isFluid.includes(true)) return undefined;

  const standIn = cells[isFluid.indexOf(true)];
  const total = weights.reduce((sum, weight, k) => isFluid[k] ? sum + weight : sum, 0);
  const coefficients = weights.map((weight, k) => isFluid[k] ? weight / total : 0);
  return {
    cells: cells.map((cell, k) => isFluid[k] ? cell : standIn),
    coefficients,
    center: centerOf(level, cells, coefficients),
  };
}

/**
 * Cells that overlap by two coarse ones, so that nothing is interpolated in time (Liu et al. 2023).
 * A coarse cell gets the mean of its children, and a fine cell a weighted sum of the 3 × 3 (× 3)
 * cells around its parent. Each non-equilibrium moment is rescaled by its own relaxation time τ:
 *
 *     m_neq,fine = τ_fine / (2 τ_coarse) · m_neq,coarse.
 *
 * The interpolation is exact for linear fields only, so the coupling is of first order.
 *
 * @example
 * ```ts
 * import { bufferedOverlap } from "eddyline";
 * const coupling = bufferedOverlap();
 * ```
 */
export function bufferedOverlap(settings: Record<string, never> = {}): Coupling {
  return new Coupling("bufferedOverlap", check("bufferedOverlap", options({}), settings), {
    overlapping: TWO_CELL_OVERLAP,
    carries: ["eddyViscosity", "force", "scalarPopulations"],
    join: (pair) => {
      const { coarse, fine } = pair;
      const { lattice } = fine.setup;
      const { offsets, weights } = prolongation(lattice.dimensions);
      const children = offsetsBetween(0, 1, lattice.dimensions);
      const equalWeights = children.map(() => 1 / children.length);

      return cellExchange(pair, {
        codec: pair.codec ?? flowCodec(lattice),
        fineSourceOf(cell) {
          const cells = children.map((child) => perAxis((axis) => 2 * cell[axis] + child[axis]));
          return fluidOnly(fine.level, cells, equalWeights);
        },
        coarseSourceOf(cell) {
          const parent = parentOf(cell);
          const cells = offsets.map((offset) => {
            const oriented = perAxis((axis) => cell[axis] & 1 ? offset[axis] : -offset[axis]);
            return coarse.level.frame.step(parent, oriented);
          });
          return fluidOnly(coarse.level, cells, weights);
        },
        combine: weightedSum,
        isLinear: true,
      });
    },
  });
}
