/** The sides of a cell through which a sweep sees its neighbours. */
import { perAxis } from "../../base/triple.ts";
import type { Expr } from "../../kernel/expression.ts";
import { type Index, load, neighbor } from "../../kernel/memory.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";

export type SideMask = (site: Index) => Expr;

/** The site that lies `step` cells along an axis, in a buffer with two ghost layers. */
export function along(axis: number, step: number): Index {
  return neighbor([...perAxis((other) => other === axis ? step : 0), 2]);
}

/**
 * For each axis, a mask that is 1 where a cell's upper side leads to a fluid cell of this level.
 */
export function openSides({ level, setup }: LevelState, scope: Scope): SideMask[] {
  const { frame, active, thin } = level;
  const { cells, sites } = level.padded(2);
  return frame.origin.map((_, axis) => {
    // The case decides, so that all ranks have the same kernel.
    if (frame.periodic[axis] && setup.bodies.size === 0 && level.isWholeGrid) return () => 1;
    const up = perAxis((other) => Number(other === axis));
    const open = new Float32Array(sites);
    active.forEachInterval((start, end, y, z) => {
      const first = cells.indexOf(start, y, z);
      open.fill(1, first, first + end - start);
    });

    level.rim().union(thin.cells).forEach((...cell) => {
      if (level.isActive(frame.step(cell, up)) && !thin.crossing(cell, up)) return;
      open[cells.indexOf(...cell)] = 0;
    });

    const buffer = scope.upload("real", [open]);
    return (site: Index) => load({ buffer, component: 0, site });
  });
}
