/** Coupling by overlapping cells, with a Gauss filter towards the coarse level (Thürey and Rüde 2008). */
import { check, options } from "../../base/check.ts";
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple, UNIT_OFFSETS } from "../../base/triple.ts";
import { parentOf } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import { Coupling } from "../../solver/coupling.ts";
import { cellExchange } from "./cell_overlap.ts";
import { stressCodec } from "./codec.ts";
import { centerOf, type Source } from "./restriction.ts";
import { offsetsBetween, weightedSum } from "./stencils.ts";

/**
 * Returns a coarse cell's children and the fine cells at their sides, as offsets from its first child.
 * At a distance r from the coarse centre the weight is exp(−r²) − exp(−6). The paper prints that 6
 * as "2.3", which means 2 · 3.
 */
function gaussFilter(dimensions: number): { offsets: Triple[]; weights: number[] } {
  const squaredDistance = (offset: Triple): number =>
    offset.slice(0, dimensions).reduce((sum, x) => sum + (x - 0.5) ** 2, 0);
  const offsets = offsetsBetween(-1, 2, dimensions).filter((offset) => squaredDistance(offset) < 3);
  const weights = offsets.map((offset) => Math.exp(-squaredDistance(offset)) - Math.exp(-6));
  return { offsets, weights };
}

/**
 * Makes a source whose weights sum to 1, or returns undefined if it has no weight. Sources with the
 * same weights share one array through `sharedWeights`, and so their kernel.
 */
function normalizedSource(
  cells: readonly Triple[],
  weights: readonly number[],
  sharedWeights: Map<string, number[]>,
): Source | undefined {
  const total = weights.reduce((a, b) => a + b);
  if (total <= 0) return undefined;

  const standIn = cells[weights.findIndex((weight) => weight !== 0)];
  return {
    cells: cells.map((cell, k) => weights[k] === 0 ? standIn : cell),
    coefficients: getOrAdd(
      sharedWeights,
      `${weights}`,
      () => weights.map((weight) => weight / total),
    ),
  };
}

/**
 * Returns a function that gives a coarse cell's source under the Gauss filter. At a wall the filter
 * leaves out opposite cells together, so that a pressure that is linear stays so.
 */
function filterSources(fine: Level): (cell: Triple) => Source | undefined {
  const { offsets, weights } = gaussFilter(fine.frame.dimensions);
  const sharedWeights = new Map<string, number[]>();

  return ([x, y, z]) => {
    const cells = offsets.map((offset) => fine.frame.step([2 * x, 2 * y, 2 * z], offset));
    const fluidWeights = weights.map((weight, k) =>
      fine.isActive(cells[k]) && fine.isActive(cells.at(-1 - k)!) ? weight : 0
    );
    return normalizedSource(cells, fluidWeights, sharedWeights);
  };
}

/**
 * Returns a function that gives a fine cell's source under multilinear interpolation. Towards a wall
 * it extrapolates from the other side.
 */
function interpolationSources(coarse: Level): (cell: Triple) => Source | undefined {
  const { frame } = coarse;
  const corners = offsetsBetween(0, 1, frame.dimensions);
  const sharedWeights = new Map<string, number[]>();

  return (cell) => {
    const parent = parentOf(cell);
    const towardsChild = perAxis((axis) => cell[axis] & 1 ? 1 : -1);
    // Along each axis, 1 interpolates and −1 extrapolates.
    const sides = perAxis((axis) =>
      coarse.isActive(frame.step(parent, UNIT_OFFSETS[axis], towardsChild[axis])) ? 1 : -1
    );
    const cells = corners.map((corner) =>
      frame.step(parent, perAxis((axis) => corner[axis] * towardsChild[axis] * sides[axis]))
    );

    const weights = corners.map((corner, k) => {
      if (!coarse.isActive(cells[k])) return 0;
      const factors = frame.origin.map((_, axis) =>
        corner[axis] ? sides[axis] / 4 : 1 - sides[axis] / 4
      );
      return factors.reduce((a, b) => a * b);
    });
    const source = normalizedSource(cells, weights, sharedWeights);
    if (!source || !weights.includes(0)) return source;
    return { ...source, center: centerOf(coarse, cells, source.coefficients) };
  };
}

/**
 * The transfer of Thürey and Rüde 2008. Towards the fine level it interpolates linearly in space,
 * and not at all in time. Towards the coarse level it filters with the weights exp(−r²) − exp(−6),
 * at a distance of r fine cells. The stress is rescaled by each cell's own relaxation time:
 *
 *     Π_fine = τ_fine / (2 τ_coarse) · Π_coarse.
 *
 * The paper has it on vertices; here it is on cells, whose walls conserve mass. It works with
 * `adapt` and with a liquid.
 *
 * @example
 * ```ts
 * import { gaussianOverlap } from "eddyline";
 * const coupling = gaussianOverlap();
 * ```
 */
export function gaussianOverlap(settings: Record<string, never> = {}): Coupling {
  return new Coupling("gaussianOverlap", check("gaussianOverlap", options({}), settings), {
    // The filter reaches one cell past the zone, which must not have gone stale.
    overlapping: { onVertices: false, under: 1, over: 3 },
    carries: ["eddyViscosity", "force", "scalarPopulations", "regrids"],
    join: (pair) =>
      cellExchange(pair, {
        codec: pair.codec ?? stressCodec(pair.fine.setup.lattice),
        fineSourceOf: filterSources(pair.fine.level),
        coarseSourceOf: interpolationSources(pair.coarse.level),
        combine: weightedSum,
        isLinear: false,
      }),
  });
}
