/** Restriction: refills the coarse sites that lie under the fine level. */
import type { Triple } from "../../base/triple.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { cellsOf, setOf } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import type { Task } from "../../kernel/backend.ts";
import { type Expr, linearCombination } from "../../kernel/expression.ts";
import { ordinal, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { CS2, type Lattice, opposite } from "../../lattice/lattice.ts";
import type { Codec, Pair } from "../../solver/coupling.ts";
import type { Scope } from "../../solver/scope.ts";
import { Refill } from "./nodes.ts";

/**
 * The cells of the other level that a site's values come from, and the coefficients that combine
 * them. All sources of one transfer have equal counts of both.
 */
export interface Source {
  readonly cells: readonly Triple[];
  readonly coefficients: readonly number[];
}

/** Makes one site's values from those of its source's cells. */
export type Combine = (
  values: readonly (readonly Expr[])[],
  coefficients: readonly Expr[],
) => readonly Expr[];

/**
 * Returns each target's source as sites of a level, which take far less memory than cells, and the
 * set of all source cells.
 */
export function sourceSites(
  level: Level,
  targets: readonly Triple[],
  sourceOf: (cell: Triple) => Source | undefined,
): {
  sources: ({ sites: number[]; coefficients: readonly number[] } | undefined)[];
  cells: CellSet;
} {
  const isUsed = new Uint8Array(level.sites);
  const used: Triple[] = [];
  const siteOf = (cell: Triple): number => {
    const site = level.site(cell);
    if (!isUsed[site]) used.push(cell);
    isUsed[site] = 1;
    return site;
  };

  const sources = targets.map((target) => {
    const source = sourceOf(target);
    return source && { sites: source.cells.map(siteOf), coefficients: source.coefficients };
  });
  return { sources, cells: setOf(used) };
}

/** Returns a table from the site of each of some cells to its index in their list. */
export function indicesBySite(level: Level, cells: readonly Triple[]): Int32Array {
  const indices = new Int32Array(level.sites);
  for (const [k, cell] of cells.entries()) indices[level.site(cell)] = k;
  return indices;
}

/**
 * Plans a restriction, and returns a function that builds its tasks for the present models. A
 * coarse site that has no source keeps its populations.
 */
export function restriction(
  { coarse, fine }: Pair,
  codec: Codec,
  sourceOf: (cell: Triple) => Source | undefined,
  combine: Combine,
): (scope: Scope) => Task[] {
  const targets = cellsOf(coarse.level.active.intersection(coarse.level.covered));
  const { sources, cells } = sourceSites(fine.level, targets, sourceOf);
  const refill = new Refill(coarse);
  const indexAt = indicesBySite(fine.level, cellsOf(cells));
  sources.forEach((source, k) => {
    if (source) {
      refill.add(
        targets[k],
        source.sites.map((site) => indexAt[site]),
        source.coefficients,
      );
    }
  });

  const decoded = fine.scope.allocate("real", codec.width, cells.size);
  return (scope) => [
    ...fine.sweep(
      scope,
      (cell) => ({ stores: storeAll(slotsAt(decoded, ordinal), codec.decode(cell, fine)) }),
      fine.level.subset(cells),
    ),
    ...refill.tasks(scope, (sites, _, coefficients) => {
      const values = combine(sites.map((site) => valuesAt(decoded, site)), coefficients);
      return codec.encode(values, fine, coarse);
    }),
  ];
}

/**
 * The filters of a restriction on vertices. Each gives a weight for the neighbour in each
 * direction, the last being the site itself.
 */
export const FILTERS = {
  none: (): number[] => [1],
  /** The plain mean of a site and its neighbours (Lagrava et al. 2012). */
  box: ({ weights }: Lattice): number[] => weights.map(() => 1 / weights.length),
  /**
   * The neighbour along cᵢ weighs s² wᵢ / c_s² with s² = 3/7, and the site has the rest (Touil et
   * al. 2014).
   */
  weighted({ weights, rest }: Lattice): number[] {
    const share = 3 / 7 / CS2;
    return weights.map((weight, i) => i === rest ? 1 - share * (1 - weight) : share * weight);
  },
};

/**
 * Plans a restriction from the fine vertex that coincides with each coarse one, through a filter.
 * Next to a wall, the filter leaves out both neighbours along a link that is cut.
 */
export function vertexRestriction(
  pair: Pair,
  codec: Codec,
  filter: keyof typeof FILTERS,
): (scope: Scope) => Task[] {
  const { level, setup: { lattice } } = pair.fine;
  const weights = FILTERS[filter](lattice);
  const directions = lattice.velocities.slice(0, weights.length - 1);

  const sourceOf = ([x, y, z]: Triple): Source | undefined => {
    const center: Triple = [2 * x, 2 * y, 2 * z];
    if (!level.isActive(center)) return undefined;
    const around = directions.map((c) => level.frame.step(center, c));
    const neighbors = around.map((cell, i) =>
      level.isActive(cell) && level.isActive(around[opposite(i)]) ? cell : center
    );
    return { cells: [...neighbors, center], coefficients: [] };
  };
  const combine: Combine = (values) =>
    values.at(-1)!.map((own, k) =>
      k < codec.unfiltered ? own : linearCombination(weights, values.map((value) => value[k]))
    );
  return restriction(pair, codec, sourceOf, combine);
}
