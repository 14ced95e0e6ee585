/** Where a liquid may be coarse: inside it, away from its surface. */
import type { CellSet } from "../grid/cell_set.ts";
import type { Frame } from "../grid/frame.ts";
import { fillingOf } from "../free_surface/filling.ts";
import type { LiquidLevel } from "../free_surface/liquid_level.ts";
import { flag, isEmpty, isLiquid, LIQUID } from "../free_surface/phases.ts";
import { abs, add, type Expr, less, select } from "../kernel/expression.ts";
import { load, neighbor } from "../kernel/memory.ts";
import { readCells } from "../measure/field.ts";
import { Measurement } from "../measure/measurement.ts";
import { HERE } from "../solver/populations.ts";
import type { Solver } from "../solver/solver.ts";
import { type Adapted, onLevel } from "./adapted_grid.ts";
import { above, blockLevelOf } from "./marks.ts";

/** 1 in a cell that is not plain liquid, and 2 if it is empty. */
function unrest({ phases }: LiquidLevel): Expr {
  const here = neighbor(HERE), phase = load(phases.phase(here));
  return select(
    isLiquid(phase),
    flag(less(0, abs(load(phases.mass(here))))),
    add(1, flag(isEmpty(phase))),
  );
}

/** The surface moves by a cell per step at the most. From so many cells away, it cannot cross an interface in a step of level 0. */
export function guardOf(maxLevel: number): number {
  return 2 ** maxLevel + 2;
}

function frameOn({ setup: { frame } }: Solver, level: number): Frame {
  return Array.from({ length: level }).reduce((coarser: Frame) => coarser.refine(), frame);
}

/** Some cells of `maxLevel` with so many more around them, as whole blocks. */
function around(solver: Solver, cells: CellSet, maxLevel: number, margin: number): Adapted {
  const frame = frameOn(solver, maxLevel), level = blockLevelOf(maxLevel);
  const reach = Math.min(guardOf(maxLevel) + margin, Math.max(...frame.shape));
  return {
    maxLevel,
    level,
    cells: onLevel(frame.clip(frame.dilate(cells, reach)), maxLevel, level, frame.dimensions),
  };
}

/** The finest cells at the start, from the liquid's shape. `margin` is in those cells, beyond the guard. */
export function markedAtStart(solver: Solver, maxLevel: number, margin: number): Adapted {
  const { open, interior } = fillingOf(solver.setup, frameOn(solver, maxLevel));
  return around(solver, open.difference(interior), maxLevel, margin);
}

/** The same for the present flow, with the number of wet cells on the finest level. */
export async function markedNow(
  solver: Solver,
  margin: number,
): Promise<{ adapted: Adapted; wet: number }> {
  const state = solver.levels.at(-1) as LiquidLevel, { level } = state;
  const [values] = await readCells(state, 1, () => [unrest(state)]);
  return {
    adapted: around(solver, above(level, values, 0.5), level.index, margin),
    wet: level.active.size - above(level, values, 1.5).size,
  };
}

/** The cells within the guard that the surface has reached. */
export function nearInterface(solver: Solver): Measurement {
  return new Measurement(solver, 1, (scope) => {
    const state = solver.levels.at(-1) as LiquidLevel,
      { level } = state,
      { frame, zone, active } = level;
    const beyond = frame.clip(frame.dilate(zone, 1)).difference(zone);
    const guarded = active.intersection(frame.dilate(beyond, guardOf(level.index)));
    const sums = [flag(less(LIQUID + 0.5, load(state.phases.phase(neighbor(HERE)))))];
    return [{ tasks: [scope.sweep(level.subset(guarded), { sums })], scale: 1 }];
  });
}
