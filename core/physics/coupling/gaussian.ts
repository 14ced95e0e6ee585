import { check, options } from "../../base/check.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { halved, listed } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import { Coupling } from "../../solver/coupling.ts";
import { cellExchange } from "./cell_overlap.ts";
import { stressCodec } from "./codec.ts";
import type { Source } from "./restriction.ts";
import { weightedSum } from "./stencils.ts";

/** A coarse cell's children and the fine cells at their sides, from its first child, with the weights of eq. 32. Its "2.3" is 2 · 3. */
export function gaussFilter(dimensions: number): { offsets: Triple[]; weights: number[] } {
  const box = {
    min: perAxis((axis) => axis < dimensions ? -1 : 0),
    max: perAxis((axis) => axis < dimensions ? 3 : 1),
  };
  const squared = (offset: Triple): number =>
    offset.slice(0, dimensions).reduce((sum, x) => sum + (x - 0.5) ** 2, 0);
  const offsets = listed(CellSet.box(box)).filter((offset) => squared(offset) < 3);
  return { offsets, weights: offsets.map((offset) => Math.exp(-squared(offset)) - Math.exp(-6)) };
}

/** Sources with the same weights share their array, and so their kernel. */
function sharing(): (cells: readonly Triple[], weights: readonly number[]) => Source | undefined {
  const known = new Map<string, readonly number[]>();
  return (cells, weights) => {
    const total = weights.reduce((a, b) => a + b);
    const key = `${weights}`;
    const any = cells[weights.findIndex((weight) => weight !== 0)];
    if (total <= 0) return undefined;
    if (!known.has(key)) known.set(key, weights.map((weight) => weight / total));
    return {
      cells: cells.map((cell, k) => weights[k] === 0 ? any : cell),
      numbers: known.get(key)!,
    };
  };
}

/** At a wall the filter leaves out opposite cells together, so that a pressure that is linear stays so. */
function filtered(fine: Level): (cell: Triple) => Source | undefined {
  const { offsets, weights } = gaussFilter(fine.frame.dimensions);
  const sourceOf = sharing();
  return ([x, y, z]) => {
    const cells = offsets.map((offset) => fine.frame.step([2 * x, 2 * y, 2 * z], offset));
    return sourceOf(
      cells,
      weights.map((weight, k) =>
        fine.isActive(cells[k]) && fine.isActive(cells.at(-1 - k)!) ? weight : 0
      ),
    );
  };
}

/** Multilinear, and towards a wall extrapolated from the other side. */
function interpolated(coarse: Level): (cell: Triple) => Source | undefined {
  const { frame } = coarse;
  const sourceOf = sharing();
  const corners = Array.from(
    { length: 2 ** frame.dimensions },
    (_, k) => perAxis((axis) => k >> axis & 1),
  );
  return (cell) => {
    const parent = halved(cell);
    const near = perAxis((axis) => cell[axis] & 1 ? 1 : -1);
    const sides = perAxis((axis) =>
      coarse.isActive(frame.step(parent, perAxis((a) => a === axis ? near[a] : 0))) ? 1 : -1
    );
    const cells = corners.map((corner) =>
      frame.step(parent, perAxis((axis) => corner[axis] * near[axis] * sides[axis]))
    );
    const weightOf = (corner: Triple): number =>
      frame.origin.reduce(
        (product, _, axis) => product * (corner[axis] ? sides[axis] / 4 : 1 - sides[axis] / 4),
        1,
      );
    return sourceOf(
      cells,
      corners.map((corner, k) => coarse.isActive(cells[k]) ? weightOf(corner) : 0),
    );
  };
}

/**
 * The transfer of Thürey and Rüde 2008: linear in space and not at all in time towards the fine level, a Gauss filter
 * towards the coarse one, and a rescaling by each cell's own relaxation time. They have it on vertices; here it is on
 * cells, whose walls conserve mass. It works with `adapt` and with a liquid.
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
        below: filtered(pair.fine.level),
        above: interpolated(pair.coarse.level),
        combine: weightedSum,
        isLinear: false,
      }),
  });
}
