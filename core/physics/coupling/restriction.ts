/** Refills the coarse sites that lie under the fine level. */
import type { Triple } from "../../base/triple.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { listed, setOf } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";
import type { Task } from "../../kernel/backend.ts";
import { type Expr, linearCombination } from "../../kernel/expression.ts";
import { type Buffer, rank, slotsAt, storeAll, valuesAt } from "../../kernel/memory.ts";
import { CS2, type Lattice, opposite } from "../../lattice/lattice.ts";
import type { Codec, Pair } from "../../solver/coupling.ts";
import type { Scope } from "../../solver/scope.ts";
import { Refill } from "./nodes.ts";

/** Where a site's values come from. All of one kind have as many cells and numbers. */
export interface Source {
  readonly cells: readonly Triple[];
  readonly numbers: readonly number[];
}

/** Makes one site's values from those of its source's cells. */
export type Combine = (
  values: readonly (readonly Expr[])[],
  numbers: readonly Expr[],
) => readonly Expr[];

/** The sources of some targets as sites of a level, which take far less memory than cells, and the set of them all. */
export function gathered(
  level: Level,
  targets: readonly Triple[],
  sourceOf: (cell: Triple) => Source | undefined,
): { sources: ({ sites: number[]; numbers: readonly number[] } | undefined)[]; cells: CellSet } {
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
    return source && { sites: source.cells.map(siteOf), numbers: source.numbers };
  });
  return { sources, cells: setOf(used) };
}

/** The place of each of some cells among them, by its site. */
export function bySite(level: Level, cells: readonly Triple[]): Int32Array {
  const places = new Int32Array(level.sites);
  cells.forEach((cell, k) => places[level.site(cell)] = k);
  return places;
}

/** Gives the tasks for any set of models. A site that has no source keeps what it has. */
export function restriction(
  { coarse, fine }: Pair,
  codec: Codec,
  sourceOf: (cell: Triple) => Source | undefined,
  combine: Combine,
): (scope: Scope) => Task[] {
  const targets = listed(coarse.level.active.intersection(coarse.level.covered));
  const { sources, cells } = gathered(fine.level, targets, sourceOf);
  const refill = new Refill(coarse);
  const ranks = bySite(fine.level, listed(cells));
  sources.forEach((source, k) =>
    source && refill.add(targets[k], source.sites.map((site) => ranks[site]), source.numbers)
  );
  const decoded: Buffer = fine.scope.allocate("real", codec.width, cells.size);
  return (scope) => [
    ...fine.sweep(
      scope,
      (cell) => ({ stores: storeAll(slotsAt(decoded, rank), codec.decode(cell, fine)) }),
      fine.level.subset(cells),
    ),
    ...refill.tasks(
      scope,
      (sites, numbers) =>
        codec.encode(combine(sites.map((site) => valuesAt(decoded, site)), numbers), fine, coarse),
    ),
  ];
}

/** A weight for the neighbour in each direction, the last being the site itself. */
export const FILTERS = {
  none: (): number[] => [1],
  /** Lagrava et al. 2012, eq. 33. */
  box: ({ weights }: Lattice): number[] => weights.map(() => 1 / weights.length),
  /** Touil et al. 2014, eq. 21 with s² = 3/7. */
  weighted({ weights, rest }: Lattice): number[] {
    const share = 3 / 7 / CS2;
    return weights.map((weight, i) => i === rest ? 1 - share * (1 - weight) : share * weight);
  },
};

/** The same for vertices. Next to a wall, a filter leaves out both neighbours along a link that is cut. */
export function vertexRestriction(
  pair: Pair,
  codec: Codec,
  filter: keyof typeof FILTERS,
): (scope: Scope) => Task[] {
  const { level, setup: { lattice } } = pair.fine;
  const weights = FILTERS[filter](lattice);
  return restriction(
    pair,
    codec,
    ([x, y, z]) => {
      const center: Triple = [2 * x, 2 * y, 2 * z];
      if (!level.isActive(center)) return undefined;
      const around = lattice.velocities.slice(0, weights.length - 1).map((c) =>
        level.frame.step(center, c)
      );
      return {
        cells: [
          ...around.map((cell, i) =>
            level.isActive(cell) && level.isActive(around[opposite(i)]) ? cell : center
          ),
          center,
        ],
        numbers: [],
      };
    },
    (values) =>
      values.at(-1)!.map((own, k) =>
        k < codec.unfiltered ? own : linearCombination(weights, values.map((value) => value[k]))
      ),
  );
}
