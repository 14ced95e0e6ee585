/** Where a liquid may be coarse: inside it, away from its surface. */
import { type Adapted, onLevel } from "../grid/adapted_grid.ts";
import type { CellSet } from "../grid/cell_set.ts";
import type { Frame } from "../grid/frame.ts";
import { above, blockLevelOf } from "../grid/marks.ts";
import { abs, dot, type Expr, less, select } from "../kernel/expression.ts";
import { load, neighbor } from "../kernel/memory.ts";
import type { Cell } from "../lattice/cell.ts";
import { freeSurfaceOf } from "../physics/free_surface/free_surface.ts";
import { type LiquidLevel, liquidOn } from "../physics/free_surface/liquid_level.ts";
import { flag, isEmpty, isLiquid, LIQUID } from "../physics/free_surface/phases.ts";
import { HERE } from "../solver/populations.ts";
import type { Solver } from "../solver/solver.ts";
import { readCells } from "./field.ts";
import { Measurement } from "./measurement.ts";

/** A surface above this lattice speed would use its margin up within a few hundred steps, and gets so many times as much. */
const BRISK = { speed: 0.01, times: 4 } as const;

/** 0 in plain liquid, and else 1 in a wet cell, 2 in an empty one, and 3 on a brisk surface. */
function unrest({ phases }: LiquidLevel, { site, velocity }: Cell): Expr {
  const phase = load(phases.phase(site));
  const isBrisk = less(BRISK.speed ** 2, dot(velocity, velocity));
  return select(
    isLiquid(phase),
    flag(less(0, abs(load(phases.mass(site))))),
    select(isEmpty(phase), 2, select(isBrisk, 3, 1)),
  );
}

/** The surface moves by a cell per step at the most. From so many cells away, it cannot cross an interface in a step of level 0. */
export function guardOf(maxLevel: number): number {
  return 2 ** maxLevel + 2;
}

function frameOn({ setup: { frame } }: Solver, level: number): Frame {
  return Array.from({ length: level }).reduce((coarser: Frame) => coarser.refine(), frame);
}

/** The blocks that hold some cells of `maxLevel`, and those within the guard and a margin of them. */
function around(solver: Solver, cells: CellSet, maxLevel: number, margin: number): Adapted {
  const level = blockLevelOf(maxLevel);
  const frame = frameOn(solver, level);
  const reach = Math.min(
    Math.ceil((guardOf(maxLevel) + margin) / 2 ** (maxLevel - level)),
    Math.max(...frame.shape),
  );
  return {
    maxLevel,
    level,
    cells: frame.clip(frame.dilate(onLevel(cells, maxLevel, level, frame.dimensions), reach)),
  };
}

/** The finest cells at the start, from the liquid's shape. `margin` is in those cells, beyond the guard. */
export function markedAtStart(solver: Solver, maxLevel: number, margin: number): Adapted {
  const { open, interior } = freeSurfaceOf(solver.setup)!.fillingOn(
    solver.setup,
    frameOn(solver, maxLevel),
  );
  return around(solver, open.difference(interior), maxLevel, margin);
}

/** The same for the present flow, with the number of wet cells on the finest level. */
export async function markedNow(
  solver: Solver,
  margin: number,
): Promise<{ adapted: Adapted; wet: number }> {
  const state = solver.levels.at(-1)!;
  const { level } = state;
  const [values] = await readCells(state, 1, (cell) => [unrest(liquidOn(state), cell)]);
  const [restless, dry, brisk] = [0.5, 1.5, 2.5].map((least) => above(level, values, least));
  const adapted = around(solver, restless, level.index, margin);
  return {
    adapted: {
      ...adapted,
      cells: adapted.cells.union(around(solver, brisk, level.index, BRISK.times * margin).cells),
    },
    wet: level.active.size - dry.size + brisk.size,
  };
}

/** The cells within the guard that the surface has reached. */
export function nearInterface(solver: Solver): Measurement {
  return new Measurement(solver, 1, (scope) => {
    const state = solver.levels.at(-1)!;
    const { level } = state;
    const { frame, zone, active } = level;
    const beyond = frame.clip(frame.dilate(zone, 1)).difference(zone);
    const guarded = active.intersection(frame.dilate(beyond, guardOf(level.index)));
    const sums = [flag(less(LIQUID + 0.5, load(liquidOn(state).phases.phase(neighbor(HERE)))))];
    return [{ tasks: [scope.sweep(level.subset(guarded), { sums })], scale: 1 }];
  });
}
