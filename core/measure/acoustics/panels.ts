/** A permeable box as panels. */
import { perAxis, type Triple } from "../../base/triple.ts";
import type { Bounds } from "../../geometry/shape.ts";
import type { Vector } from "../../base/vector.ts";
import { FACE_NAMES, type FaceName } from "../../grid/faces.ts";
import type { Level } from "../../grid/level.ts";

/** A piece of the surface, in metres. */
export interface Panel {
  /** The side of the box that it lies on. */
  readonly side: FaceName;
  /** The panel's place among those of its side along each axis, and 0 across the side. */
  readonly index: Triple;
  readonly position: Vector;
  /** The unit normal, which points out of the box. */
  readonly normal: Vector;
  readonly area: number;
}

/** Cuts the sides of a box, except the open ones, into panels of about a given size. */
function cut({ min, max }: Bounds, open: readonly FaceName[], spacing: number): Panel[] {
  const counts = max.map((end, axis) => Math.max(1, Math.round((end - min[axis]) / spacing)));
  return FACE_NAMES.slice(0, 2 * min.length).flatMap((name, face) => {
    if (open.includes(name)) return [];
    const own = counts.with(face >> 1, 1);
    const sides = max.map((end, axis) => (end - min[axis]) / own[axis]);
    const normal = min.map((_, axis) => axis === face >> 1 ? 2 * (face % 2) - 1 : 0);
    const area = sides.filter((_, axis) => axis !== face >> 1).reduce((a, b) => a * b);
    return Array.from({ length: own.reduce((a, b) => a * b) }, (_, k) => {
      const index: Triple = [
        k % own[0],
        Math.floor(k / own[0]) % own[1],
        Math.floor(k / own[0] / own[1]),
      ];
      const position = min.map((start, axis) =>
        start + sides[axis] * (index[axis] + (1 + normal[axis]) / 2)
      );
      return { side: name, index, position, normal, area };
    });
  });
}

/** Cuts the sides of a box, except the open ones, into panels as large as the coarsest cells that they meet. */
export function panelsOf(box: Bounds, open: readonly FaceName[], grid: readonly Level[]): Panel[] {
  for (const { tile: { frame, covered } } of grid) {
    const panels = cut(box, open, frame.spacing);
    const isCovered = ({ position }: Panel): boolean =>
      covered.has(...perAxis((axis) => Math.round(frame.coordinates(position)[axis])));
    if (!panels.every(isCovered)) return panels;
  }
  return [];
}
