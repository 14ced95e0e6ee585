/** The cells along one wall of one level, each with its normal and its distance. */
import { getOrAdd } from "../../base/maps.ts";
import { perAxis, type Triple } from "../../base/triple.ts";
import { nearestOnSurface } from "../../geometry/nearest.ts";
import { scalarProduct, type Vector } from "../../base/vector.ts";
import { inwardNormal } from "../../grid/faces.ts";
import type { Level } from "../../grid/level.ts";
import { patchNamed } from "../../grid/patch.ts";
import type { Lattice } from "../../lattice/lattice.ts";
import type { LevelState } from "../../solver/level_state.ts";

/** A cell with links that end on a wall. */
export interface WallCell {
  readonly cell: Triple;
  /**
   * For each direction whose link ends on the wall, the fraction of the link that lies in the
   * fluid.
   */
  readonly fractions: (number | undefined)[];
  /** The wall's unit normal, into the fluid. It has three components in 2D too. */
  readonly normal: Vector;
  /** The distance from the cell's centre to the wall, in cells. */
  readonly distance: number;
}

/** The wall cells of a face or a body, in the order of their sites. */
export function wallCells({ level, boundaries: { links } }: LevelState, name: string): WallCell[] {
  const { frame } = level;
  const { shape, face } = patchNamed(links.tracer.patches, name)!;
  const placeOf = (cell: Triple): Pick<WallCell, "normal" | "distance"> => {
    if (!shape) {
      return { normal: inwardNormal(face!), distance: 0.5 };
    }
    const { normal, distance } = nearestOnSurface(shape, frame.position(...cell), frame.spacing);
    return { normal, distance: distance / frame.spacing };
  };
  const bySite = new Map<number, WallCell>();
  for (const { cell, direction, fraction } of links.rowsOn(name)) {
    const wallCell = (): WallCell => ({ cell, fractions: [], ...placeOf(cell) });
    getOrAdd(bySite, level.site(cell), wallCell).fractions[direction] = fraction;
  }
  return [...bySite.values()];
}

/** Whether a cell's links are those of an endless flat wall along the axes. */
export function isFlat({ velocities }: Lattice, { normal, fractions }: WallCell): boolean {
  const axis = normal.findIndex((component) => Math.abs(component) > 1 - 1e-9);
  return axis >= 0 &&
    velocities.every((c, i) => c[axis] * normal[axis] < 0 === (fractions[i] !== undefined));
}

/** A cell out in the flow, and its height in cells. */
export interface Sampled {
  readonly cell: Triple;
  readonly height: number;
}

/** The cell on the normal that is nearest to a height; or a lower one, where the level has no room. */
export function sampledCell(
  level: Level,
  { cell, normal, distance }: WallCell,
  height: number,
): Sampled {
  let found = { cell, height: distance };
  const steps = Math.ceil(2 * (height - distance));
  for (let step = 1; step <= steps; step++) {
    const offset = perAxis((axis) => Math.round(normal[axis] * (height - distance) * step / steps));
    const other = level.frame.step(cell, offset);
    if (!level.isActive(other)) break;
    found = { cell: other, height: distance + scalarProduct(normal, offset) };
  }
  return found;
}
