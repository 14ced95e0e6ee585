/** Restriction: refills the coarse sites that lie under the fine level. */
import { perAxis, type Triple } from "../../base/triple.ts";
import type { Vector } from "../../base/vector.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { cellsOf, setOf } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import type { Task } from "../../kernel/backend.ts";
import { type Expr, linearCombination, plus } from "../../kernel/expression.ts";
import { type Index, ordinal, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { CS2, type Lattice, opposite } from "../../lattice/lattice.ts";
import type { Codec, Pair } from "../../solver/coupling.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { HydrostaticShift } from "./hydrostatic_shift.ts";
import { Refill } from "./nodes.ts";

/**
 * The cells of the other level that a site's values come from, and the coefficients that combine
 * them. All sources of one transfer have equal counts of both.
 */
export interface Source {
  readonly cells: readonly Triple[];
  readonly coefficients: readonly number[];
  /** The position in metres whose values it gives, if a wall has moved that off the site. */
  readonly center?: Vector;
  /** Other sources that are just as good. The site gets the mean of all, so that no side is preferred. */
  readonly ties?: readonly Source[];
}

/** A source with sites in place of its cells. */
export interface SourceSites extends Pick<Source, "coefficients" | "center"> {
  readonly sites: readonly number[];
  readonly ties?: readonly SourceSites[];
}

/** The mean position in metres of some cells, whose weights sum to 1. */
export function centerOf(
  { frame }: Level,
  cells: readonly Triple[],
  weights: readonly number[],
): Vector {
  const mean = perAxis((axis) => cells.reduce((sum, cell, k) => sum + weights[k] * cell[axis], 0));
  return frame.position(...mean);
}

/** What follows the refill of the sites that a wall has left with a tied or a one-sided source. */
export class WallSources {
  /** Entry k folds the source k + 2 of each site into the mean of those before. */
  readonly #ties: Refill[] = [];
  readonly #shift: HydrostaticShift | undefined;

  constructor(readonly state: LevelState, { codec }: Pair) {
    this.#shift = codec ? undefined : new HydrostaticShift(state);
  }

  /** `indexAt` turns the sites of a source into the indices that its kernel gets. */
  add(cell: Triple, { center, ties = [] }: SourceSites, indexAt: Int32Array): void {
    if (center) this.#shift?.add(cell, center);
    ties.forEach(({ sites, coefficients }, k) => {
      this.#ties[k] ??= new Refill(this.state);
      this.#ties[k].add(cell, sites.map((site) => indexAt[site]), [1 / (k + 2), ...coefficients]);
    });
  }

  /** `populationsOf` gives the populations that follow from one source. */
  tasks(
    scope: Scope,
    populationsOf: (indices: readonly Index[], coefficients: readonly Expr[]) => readonly Expr[],
  ): Task[] {
    const means = this.#ties.flatMap((refill) =>
      refill.tasks(
        scope,
        (indices, present, [share, ...coefficients]) =>
          plus(present, plus(populationsOf(indices, coefficients), present, -1), share),
      )
    );
    return [...means, ...this.#shift?.tasks(scope) ?? []];
  }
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
  sources: (SourceSites | undefined)[];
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

  const withSites = ({ cells, coefficients, center, ties }: Source): SourceSites => (
    { sites: cells.map(siteOf), coefficients, center, ties: ties?.map(withSites) }
  );
  const sources = targets.map((target) => {
    const source = sourceOf(target);
    return source && withSites(source);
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
  pair: Pair,
  codec: Codec,
  sourceOf: (cell: Triple) => Source | undefined,
  combine: Combine,
): (scope: Scope) => Task[] {
  const { coarse, fine } = pair;
  const targets = cellsOf(coarse.level.active.intersection(coarse.level.covered));
  const { sources, cells } = sourceSites(fine.level, targets, sourceOf);
  const refill = new Refill(coarse);
  const indexAt = indicesBySite(fine.level, cellsOf(cells));
  const atWalls = new WallSources(coarse, pair);
  sources.forEach((source, k) => {
    if (!source) return;
    refill.add(targets[k], source.sites.map((site) => indexAt[site]), source.coefficients);
    atWalls.add(targets[k], source, indexAt);
  });

  const decoded = fine.scope.allocate("real", codec.width, cells.size);
  const restrict = (sites: readonly Index[], coefficients: readonly Expr[]): readonly Expr[] =>
    codec.encode(combine(sites.map((site) => valuesAt(decoded, site)), coefficients), fine, coarse);
  return (scope) => [
    ...fine.sweep(
      scope,
      (cell) => ({ stores: storeAll(slotsAt(decoded, ordinal), codec.decode(cell, fine)) }),
      fine.level.subset(cells),
    ),
    ...refill.tasks(scope, (sites, _, coefficients) => restrict(sites, coefficients)),
    ...atWalls.tasks(scope, restrict),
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
