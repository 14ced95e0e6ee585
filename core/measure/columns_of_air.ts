/** What is seen along the last axis, from above. */
import { perAxis, type Triple } from "../base/triple.ts";
import { CellSet } from "../grid/cell_set.ts";
import { setOf } from "../grid/cells.ts";
import { cellsFrom, intervalsOf } from "../grid/intervals.ts";
import { type Expr, less, max, select, uniform } from "../kernel/expression.ts";
import { type Address, load, neighbor, store } from "../kernel/memory.ts";
import type { Part } from "../solver/component.ts";
import { ItemList } from "../solver/item_list.ts";
import { HERE } from "../solver/populations.ts";
import type { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement, type Recording } from "./measurement.ts";
import { evaluate, type Quantity } from "./quantities.ts";

/** The cells of a column that one launch looks at. */
const SLAB = 16;

/** The area of the domain's floor; in 2D, its length. */
export function floorArea({ setup: { frame: { extent: { min, max } } } }: Solver): number {
  return max.slice(0, -1).reduce((area, end, axis) => area * (end - min[axis]), 1);
}

/** The share of the floor above which a quantity passes a threshold somewhere, on any level. */
export function shadedShare(solver: Solver, quantity: Quantity, threshold: number): Measurement {
  const { grid, levels } = solver;
  const up = solver.setup.frame.dimensions - 1;
  const keyOf = (level: number, cell: Triple): string =>
    `${level} ${perAxis((axis) => axis === up ? 0 : cell[axis])}`;
  // Each level's columns, with the sites of their cells. Column 0 stands for none, and stays clear.
  const columns = new Map<
    string,
    { level: number; cell: Triple; number: number; sites: number[] }
  >();
  for (const level of grid) {
    level.zone.forEachInterval((start, end, y, z) => {
      for (let x = start; x < end; x++) {
        const cell: Triple = [x, y, z];
        const key = keyOf(level.index, cell);
        if (!columns.has(key)) {
          columns.set(key, { level: level.index, cell, number: columns.size + 1, sites: [] });
        }
        if ((level.subdomain?.owned ?? level.active).has(...cell)) {
          columns.get(key)!.sites.push(level.site(cell));
        }
      }
    });
  }
  let peaks: Omit<Address, "site">;
  const build = (scope: Scope): Part[] => {
    peaks = { buffer: scope.allocate("real", 1, columns.size + 1), component: 0 };
    const tasks = levels.flatMap((state, index) => {
      const values = { buffer: scope.allocate("real", 1, state.level.sites), component: 0 };
      const slabs: ItemList[] = [];
      for (const { level, number, sites } of columns.values()) {
        for (let first = 0; level === index && first < sites.length; first += SLAB) {
          const slab = Array.from({ length: SLAB }, (_, k) => sites[first + k] ?? sites[first]);
          (slabs[first / SLAB] ??= new ItemList()).add([number, ...slab]);
        }
      }
      return [
        ...state.sweep(
          scope,
          (cell) => ({
            stores: [
              store({ ...values, site: neighbor(HERE) }, evaluate(quantity, cell, state)[0]),
            ],
          }),
        ),
        ...slabs.flatMap((list, k) =>
          list.tasks(scope, ({ indices: [site, ...sites] }) => {
            const peak = sites.reduce(
              (peak, site) => max(peak, load({ ...values, site })),
              k ? load({ ...peaks, site }) : 0 as Expr,
            );
            return { stores: [store({ ...peaks, site }, peak)] };
          })
        ),
      ];
    });
    // The finest column at each place is shaded if it is, or any that holds it.
    const finest = new ItemList();
    for (const { level, cell } of columns.values()) {
      if (columns.has(keyOf(level + 1, perAxis((axis) => 2 * cell[axis])))) continue;
      const holders = grid.map(({ index }) =>
        index > level
          ? 0
          : columns.get(keyOf(index, perAxis((axis) => cell[axis] >> level - index)))!.number
      );
      finest.add(holders, [grid[level].frame.spacing ** up / floorArea(solver)]);
    }
    tasks.push(...finest.tasks(scope, ({ indices, reals: [share] }) => {
      const peak = indices.map((site): Expr => load({ ...peaks, site })).reduce(max);
      return { sums: [select(less(uniform(threshold), peak), share, 0)] };
    }));
    return [{ tasks, scale: 1 }];
  };
  if (!grid[0].subdomain) return new Measurement(solver, 1, build);
  return new SharedShade(solver, build, () => {
    const values = solver.backend.memory!.view(peaks.buffer, 0);
    return grid.reduce((coarser, { index }) => {
      const cells = [...columns.values()].filter(({ level, number }) =>
        level === index && values[number] > threshold
      );
      return coarser.refine(up + 1).union(
        setOf(cells.map(({ cell }) => perAxis((axis) => axis === up ? 0 : cell[axis]))),
      );
    }, CellSet.empty);
  });
}

/** A column passes through several ranks, so they unite their shades. Those are cells of the finest level, above the floor. */
class SharedShade extends Measurement {
  constructor(solver: Solver, build: Measurement["build"], readonly shade: () => CellSet) {
    super(solver, 1, build);
  }

  override record(): Recording {
    super.record();
    const { communicator, frame } = this.solver.grid.at(-1)!;
    const up = frame.dimensions - 1;
    const floor = CellSet.box({
      min: [0, 0, 0],
      max: perAxis((axis) => axis === up ? 1 : frame.shape[axis]),
    });
    const shaded = communicator.gather(
      "measuring clouds",
      intervalsOf(this.shade().intersection(floor)),
    )
      .map(cellsFrom).reduce((a, b) => a.union(b));
    return { entries: 0, value: () => [shaded.size / floor.size] };
  }
}
