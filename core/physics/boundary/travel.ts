/** Where a population goes in one step, as far as the faces decide it. */
import { perAxis, type Triple } from "../../base/triple.ts";
import { facesCrossed } from "../../grid/faces.ts";
import type { Frame } from "../../grid/frame.ts";
import { directionOf } from "../../lattice/lattice.ts";
import type { Setup } from "../../solver/setup.ts";

/** A population by its cell and its direction. */
export interface Place {
  readonly cell: Triple;
  readonly direction: number;
}

/**
 * Moves a population by one cell, around periodic axes and off slip faces as off a mirror.
 * Undefined if it meets any other face. Bodies are not looked at.
 */
export function travel(
  { lattice, faces }: Setup,
  frame: Frame,
  { cell, direction }: Place,
): Place | undefined {
  const c = lattice.velocities[direction];
  const target = frame.step(cell, c);
  const crossed = facesCrossed(frame, target);
  if (crossed.length === 0) return { cell: target, direction };
  if (crossed.some((face) => faces[face]!.kind !== "slip")) return undefined;
  const mirrored = perAxis((axis) => Number(frame.isBeyond(axis, target[axis])));
  return {
    cell: perAxis((axis) => mirrored[axis] ? cell[axis] : target[axis]),
    direction: directionOf(lattice, perAxis((axis) => mirrored[axis] ? -c[axis] : c[axis])),
  };
}
