/** Measurements over vertical columns of cells, such as cloud cover. The last axis points up. */
import { getOrAdd } from "../base/maps.ts";
import { perAxis, type Triple } from "../base/triple.ts";
import { CellSet } from "../grid/cell_set.ts";
import { layersIn, setOf } from "../grid/cells.ts";
import { cellsFrom, intervalsOf } from "../grid/intervals.ts";
import type { Level } from "../grid/level.ts";
import type { Task } from "../kernel/backend.ts";
import { type Expr, less, max, select, uniform } from "../kernel/expression.ts";
import { type Address, load, neighbor, store } from "../kernel/memory.ts";
import type { Part } from "../solver/component.ts";
import { ItemList } from "../solver/item_list.ts";
import type { LevelState } from "../solver/level_state.ts";
import { HERE } from "../solver/populations.ts";
import type { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement, type Recording } from "./measurement.ts";
import { evaluate, type Quantity } from "./quantities.ts";

/** The number of a column's cells that one launch reads. */
const SLAB = 16;

/** The cells of one level that lie above each other. */
interface Column {
  readonly level: number;
  /** The cell at which the column would meet the floor. */
  readonly foot: Triple;
  /** The column's site in the buffer of peaks. Site 0 stands for no column, and stays zero. */
  readonly number: number;
  /** The sites of the column's cells that this rank computes. */
  readonly sites: number[];
}

/** The area of the domain's floor; in 2D, its length. */
export function floorArea({ setup }: Solver): number {
  const { min, max } = setup.frame.extent;
  return max.slice(0, -1).reduce((area, end, axis) => area * (end - min[axis]), 1);
}

function keyOf(level: number, foot: Triple): string {
  return `${level} ${foot}`;
}

/** The columns of all levels, by `keyOf`. */
function columnsOf(grid: readonly Level[]): Map<string, Column> {
  const columns = new Map<string, Column>();
  for (const level of grid) {
    const up = level.frame.dimensions - 1;
    const computed = level.subdomain?.owned ?? level.active;
    level.zone.forEach((...cell) => {
      const foot = perAxis((axis) => axis === up ? 0 : cell[axis]);
      const column = getOrAdd(
        columns,
        keyOf(level.index, foot),
        () => ({ level: level.index, foot, number: columns.size + 1, sites: [] }),
      );
      if (computed.has(...cell)) column.sites.push(level.site(cell));
    });
  }
  return columns;
}

/** The tasks that store a quantity's peak in each column of one level. A peak is at least zero. */
function peakTasks(
  state: LevelState,
  scope: Scope,
  quantity: Quantity,
  columns: Iterable<Column>,
  peaks: Omit<Address, "site">,
): Task[] {
  const rounds: ItemList[] = [];
  for (const { level, number, sites } of columns) {
    if (level !== state.level.index) continue;
    for (let first = 0; first < sites.length; first += SLAB) {
      const slab = Array.from({ length: SLAB }, (_, k) => sites[first + k] ?? sites[first]);
      rounds[first / SLAB] ??= new ItemList();
      rounds[first / SLAB].add([number, ...slab]);
    }
  }

  const values = { buffer: scope.allocate("real", 1, state.level.sites), component: 0 };
  const evaluation = state.sweep(scope, (cell) => ({
    stores: [store({ ...values, site: neighbor(HERE) }, evaluate(quantity, cell, state)[0])],
  }));
  const reduction = rounds.flatMap((list, round) =>
    list.tasks(scope, ({ indices: [column, ...sites] }) => {
      let peak: Expr = round > 0 ? load({ ...peaks, site: column }) : 0;
      for (const site of sites) peak = max(peak, load({ ...values, site }));
      return { stores: [store({ ...peaks, site: column }, peak)] };
    })
  );
  return [...evaluation, ...reduction];
}

/**
 * Lists the finest column at each place on the floor. An item's indices are that column and the
 * coarser ones that hold it, and its real is its share of the floor.
 */
function finestColumns(solver: Solver, columns: ReadonlyMap<string, Column>): ItemList {
  const { grid } = solver;
  const list = new ItemList();
  for (const { level, foot } of columns.values()) {
    if (columns.has(keyOf(level + 1, perAxis((axis) => 2 * foot[axis])))) continue;

    const holders = grid.map(({ index }) => {
      if (index > level) return 0;
      return columns.get(keyOf(index, perAxis((axis) => foot[axis] >> (level - index))))!.number;
    });
    const { spacing, dimensions } = grid[level].frame;
    list.add(holders, [spacing ** (dimensions - 1) / floorArea(solver)]);
  }
  return list;
}

/** The share of the floor above which a quantity exceeds a threshold somewhere, on any level. */
export function coverFraction(solver: Solver, quantity: Quantity, threshold: number): Measurement {
  const { grid, levels, setup } = solver;
  const columns = columnsOf(grid);
  let peaks: Omit<Address, "site">;

  const build = (scope: Scope): Part[] => {
    peaks = { buffer: scope.allocate("real", 1, columns.size + 1), component: 0 };
    const tasks = levels.flatMap((state) =>
      peakTasks(state, scope, quantity, columns.values(), peaks)
    );
    const sum = finestColumns(solver, columns).tasks(scope, ({ indices, reals: [share] }) => {
      const peak = indices.map((site): Expr => load({ ...peaks, site })).reduce(max);
      return { sums: [select(less(uniform(threshold), peak), share, 0)] };
    });
    return [{ tasks: [...tasks, ...sum], scale: 1 }];
  };
  if (!grid[0].subdomain) return new Measurement(solver, 1, build);

  return new SharedShade(solver, build, () => {
    const values = solver.backend.memory!.view(peaks.buffer, 0);
    const shaded = [...columns.values()].filter(({ number }) => values[number] > threshold);
    let shade = CellSet.empty;
    for (const { index } of grid) {
      const feet = shaded.filter(({ level }) => level === index).map(({ foot }) => foot);
      shade = shade.refine(setup.frame.dimensions).union(setOf(feet));
    }
    return shade;
  });
}

/** The shaded share of the floor on several ranks. Columns span ranks, so the shades are united. */
class SharedShade extends Measurement {
  /**
   * `shade` returns the cells on the floor, at the finest spacing, that this rank's cells shade.
   */
  constructor(solver: Solver, build: Measurement["build"], readonly shade: () => CellSet) {
    super(solver, 1, build);
  }

  override record(): Recording {
    super.record();
    const { communicator, frame } = this.solver.grid.at(-1)!;
    const floor = layersIn(frame.box, frame.dimensions - 1, 0, 1);
    const own = intervalsOf(this.shade().intersection(floor));
    const shades = communicator.allGather("measuring clouds", own).map(cellsFrom);
    const shaded = shades.reduce((a, b) => a.union(b));
    return { entries: 0, value: () => [shaded.size / floor.size] };
  }
}
