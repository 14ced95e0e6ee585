/** Kernels over a list of single cells, which may read those cells' neighbours. */
import type { Triple } from "../base/triple.ts";
import type { Task } from "../kernel/backend.ts";
import { type Expr, mul } from "../kernel/expression.ts";
import type { Index, Offset } from "../kernel/memory.ts";
import type { Kernel } from "../kernel/program.ts";
import type { Cell } from "../lattice/cell.ts";
import type { Neighbor, Neighbors } from "../lattice/differences.ts";
import { ItemList } from "./item_list.ts";
import type { LevelState } from "./level_state.ts";
import { HERE, type SiteAt } from "./populations.ts";
import type { Scope } from "./scope.ts";

/** A cell for a list kernel, with a number that the kernel gets too. */
export interface WeightedCell {
  readonly cell: Triple;
  readonly weight: number;
}

/** The columns that a kernel has asked for: a function of the cell, by a key. */
type Wanted = Map<string, (cell: Triple) => number>;

/** The tasks that run a kernel over some active cells, as they stand between steps. The last has the sums. */
export function listOfCells(
  state: LevelState,
  scope: Scope,
  cells: readonly WeightedCell[],
  build: (cell: Cell, weight: Expr) => Kernel,
): Task[] {
  const { level } = state;
  if (cells.length === 0 && !state.refresh) return [];
  const sites: Wanted = new Map();
  const flags: Wanted = new Map();
  const kernelOn = (
    site: (key: string) => Index,
    flag: (key: string) => Expr,
    weight: Expr,
  ): Kernel => {
    const around = (offset: Offset): SiteAt => (further) => {
      sites.set(`${offset} ${further}`, (cell) => {
        const other = level.frame.step(cell, offset);
        return level.siteAt(level.isActive(other) ? other : cell, further);
      });
      return site(`${offset} ${further}`);
    };
    const known = new Map<string, Neighbor>();
    const neighbors: Neighbors = (offset) => {
      const key = `${offset}`;
      flags.set(key, (cell) => Number(level.isActive(level.frame.step(cell, offset))));
      if (!known.has(key)) {
        const { velocity, density, site } = state.cellAt(around(offset));
        known.set(key, {
          exists: mul(flag(key), state.occupancy.isFilled(site)),
          velocity,
          density,
        });
      }
      return known.get(key)!;
    };
    return build(state.cellAt(around(HERE), neighbors), weight);
  };

  // The kernel is built twice: once to learn which columns it reads, and once on those columns.
  const { sums } = kernelOn(() => 0, () => 1, 1);
  const refresh = state.refresh && flags.size > 0 ? [state.refresh] : [];
  if (cells.length === 0) {
    const needsSums = refresh.length > 0 && sums;
    return [...refresh, ...needsSums ? [scope.list(0, { sums: sums.map(() => 0) })] : []];
  }

  const list = new ItemList();
  for (const { cell, weight } of cells) {
    const valuesOf = (wanted: Wanted): number[] => [...wanted.values()].map((value) => value(cell));
    list.add(valuesOf(sites), [weight, ...valuesOf(flags)]);
  }
  const siteKeys = [...sites.keys()];
  const flagKeys = [...flags.keys()];
  return refresh.concat(list.tasks(scope, ({ indices, reals: [weight, ...flagged] }) =>
    kernelOn(
      (key) => indices[siteKeys.indexOf(key)],
      (key) => flagged[flagKeys.indexOf(key)],
      weight,
    )));
}
