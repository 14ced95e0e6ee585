/** What faces, bodies and patches prescribe, as far as that is known before a step. */
import { magnitude, type Vector } from "../../base/vector.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import type { Face } from "../../solver/face.ts";
import { fieldAt } from "../../solver/face_drive.ts";
import type { LevelState } from "../../solver/level_state.ts";

/**
 * This rank's links along the axes that meet a name's own condition. Each stands for one side of a
 * cell, so together they cover the boundary once.
 */
export function axisLinksOn(
  { level, setup: { lattice }, boundaries }: LevelState,
  name: string,
): IteratorObject<LinkRow> {
  const isAlongAxis = lattice.velocities.map((c) => magnitude(c) === 1);
  return boundaries.links.rowsOn(name).filter(({ cell, direction, patch }) =>
    isAlongAxis[direction] && patch!.name === name && level.shareOf(cell) > 0
  );
}

/** The area of the side of a cell that a link along an axis stands for. */
export function sideAreaOf({ level }: LevelState, { cell }: LinkRow): number {
  return level.shareOf(cell) * level.frame.spacing ** (level.frame.dimensions - 1);
}

/** The velocity in m/s that a condition has where a link meets it, without any ramp. */
export function velocityAt(
  { level: { frame }, setup: { lattice } }: LevelState,
  face: Face,
  { cell, direction, fraction }: LinkRow,
  time: number,
): Vector {
  const c = lattice.velocities[direction];
  const position = frame.position(...cell).map((x, axis) => x + fraction * frame.spacing * c[axis]);
  return fieldAt(face, time)(position) ?? position.fill(0);
}
