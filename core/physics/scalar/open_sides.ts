/** The sides of a cell through which a sweep sees its neighbours. */
import { perAxis, UNIT_OFFSETS } from "../../base/triple.ts";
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
  // The case decides, so that all ranks have the same kernel.
  const isAllOpen = (axis: number): boolean =>
    frame.periodic[axis] && setup.bodies.size === 0 && level.isWholeGrid;
  const maskOf = (axis: number): Float32Array => {
    const up = UNIT_OFFSETS[axis];
    const open = new Float32Array(sites);
    active.forEachInterval((start, end, y, z) => {
      const first = cells.indexOf(start, y, z);
      open.fill(1, first, first + end - start);
    });

    level.rim().union(thin.cells).forEach((...cell) => {
      if (level.isActive(frame.step(cell, up)) && !thin.crossing(cell, up)) return;
      open[cells.indexOf(...cell)] = 0;
    });
    return open;
  };

  // The masks share a buffer, since a GPU binds only a few to a kernel.
  const masked = [...frame.origin.keys()].filter((axis) => !isAllOpen(axis));
  const buffer = masked.length > 0 ? scope.upload("real", masked.map(maskOf)) : undefined;
  return frame.origin.map((_, axis): SideMask => (site) =>
    buffer && !isAllOpen(axis) ? load({ buffer, component: masked.indexOf(axis), site }) : 1
  );
}
