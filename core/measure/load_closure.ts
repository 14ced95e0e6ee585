/**
 * Where an interface cuts a body, each level sees its own staircase, and the two do not quite meet.
 * The pressure at the cut then acts on a surface with a gap. The closure adds the load of that gap.
 */
import type { Triple } from "../base/triple.ts";
import type { Vector } from "../base/vector.ts";
import type { CellSet } from "../grid/cell_set.ts";
import { cellsOf, setOf } from "../grid/cells.ts";
import { mul, uniform } from "../kernel/expression.ts";
import { neighbor } from "../kernel/memory.ts";
import type { Part } from "../solver/component.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { unitPressureLoad } from "./datum_load.ts";

/** Gives the load of a unit force that acts at a position in a direction. */
type LoadPerUnit = (position: Vector, direction: Vector) => Vector;

/** The cells of a level that count in results, and have links to a body beside another level. */
function cellsAtCut({ level, boundaries }: LevelState, body: string): CellSet {
  const { frame, zone, covered } = level;
  const isOfOtherLevel = (cell: Triple): boolean =>
    frame.contains(cell) && (covered.has(...cell) || !zone.has(...cell));
  const { velocities } = boundaries.links.lattice;
  const cells = cellsOf(setOf(Array.from(boundaries.links.rowsOn(body), ({ cell }) => cell)));
  return setOf(
    cells.filter((cell) =>
      velocities.some((c) => isOfOtherLevel(frame.step(cell, c))) && level.shareOf(cell) > 0
    ),
  );
}

/** The load that a level's links report for a body in a fluid at rest at one pascal. */
function reportedLoad(
  { level, boundaries, exchange, units, setup: { lattice } }: LevelState,
  body: string,
  components: number,
  loadPerUnit: LoadPerUnit,
): number[] {
  const load = new Array<number>(components).fill(0);
  const links = boundaries.links.rowsOn(body);
  const kinds = [
    links.map(({ cell, direction }) => ({ cell, direction, weight: 1 })),
    exchange?.surplusLinks?.(body) ?? [],
  ];
  for (const terms of kinds) {
    for (const { cell, direction, weight } of terms) {
      const c = lattice.velocities[direction];
      const exchanged = 2 * lattice.weights[direction] * units.force / units.pressure;
      const counted = weight * level.shareOfLink(cell, c) * exchanged;
      loadPerUnit(level.frame.position(...cell), c).forEach((factor, k) =>
        load[k] += counted * factor
      );
    }
  }
  return load;
}

/**
 * The closure of a body's load: the mean pressure at the cut, times the difference between the
 * true load of one pascal and the one that the links report. All ranks must call it together.
 */
export function closureOf(
  solver: Solver,
  name: string,
  components: number,
  loadPerUnit: LoadPerUnit,
  scope: Scope,
): Part[] {
  const { levels, setup, grid: [{ communicator }] } = solver;
  const mayBeCut = levels.length > 1 && setup.bodies.has(name);
  if (!mayBeCut || !setup.corrections.has("closedLoads")) return [];

  const label = "closing a body's surface";
  const cuts = levels.map((state) => cellsAtCut(state, name));
  const [count] = communicator.sum(label, [cuts.reduce((sum, { size }) => sum + size, 0)]);
  if (count === 0) return [];

  const own = levels.map((state) => reportedLoad(state, name, components, loadPerUnit))
    .reduce((sum, load) => sum.map((part, k) => part + load[k]));
  const reported = communicator.sum(label, own);
  const gap = unitPressureLoad(solver, name, components, loadPerUnit)
    .map((part, k) => part - reported[k]);
  // The gap is scaled to the size 1, so that a body of any size stays within the range of f32.
  const size = Math.max(...gap.map(Math.abs));
  if (size === 0) return [];

  return levels.map((state, index) => {
    const cell = state.cellAt(neighbor);
    const pressure = state.occupancy.weighted(cell.site, cell.pressure);
    const sums = gap.map((part) => mul(uniform(part / size), pressure));
    const cells = state.level.subset(cuts[index]);
    const tasks = cuts[index].size > 0 ? [scope.sweep(cells, { sums })] : [];
    return { tasks, scale: size * state.units.pressure / count };
  });
}
