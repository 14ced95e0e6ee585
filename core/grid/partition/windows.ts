/** Finds a grid's cells within a window on each level, without building the rest of the grid. */
import { perAxis } from "../../base/triple.ts";
import { CellSet } from "../cell_set.ts";
import type { Frame } from "../frame.ts";
import { coveredCells, GRADING, type GridDefinition } from "../grid.ts";
import { cellsAround, rasterize } from "../rasterize.ts";
import type { Refinement } from "../refinement.ts";

/** A level's zone, covered cells and active cells, as far as they lie in its window. */
export interface Cutout {
  readonly zone: CellSet;
  readonly covered: CellSet;
  readonly active: CellSet;
}

/** The numbers of the zones, and the names of the bodies, that have been found to hold a cell. */
export interface Seen {
  readonly zones: Set<number>;
  readonly bodies: Set<string>;
}

/** The cells of a set that lie so near to a zone that finer levels may take them over. */
function nearZones(cells: CellSet, frame: Frame, zones: readonly Refinement[]): CellSet {
  const { bounds } = cells;
  let near = CellSet.empty;
  for (const { shape, distance } of zones) {
    const margin = distance + 2 * GRADING * frame.spacing;
    const { min, max } = cellsAround(shape.bounds, margin, frame, frame.box);

    // A zone that reaches a periodic seam goes on at the other end, so that axis sets no limit.
    const wraps = (axis: number): boolean =>
      frame.periodic[axis] && (min[axis] === 0 || max[axis] === frame.shape[axis]);
    const box = CellSet.box({
      min: perAxis((axis) => Math.max(bounds.min[axis], wraps(axis) ? -Infinity : min[axis])),
      max: perAxis((axis) => Math.min(bounds.max[axis], wraps(axis) ? Infinity : max[axis])),
    });
    near = near.union(box.intersection(cells));
  }
  return near;
}

/**
 * Finds each level's cells within its window. If only level 0 has a window, the finer levels have
 * all their cells that lie in that one. `seen` receives the zones and bodies that hold a cell.
 */
export function cutOut(
  { refine, bodies }: GridDefinition,
  frames: readonly Frame[],
  windows: readonly CellSet[],
  seen?: Seen,
): Cutout[] {
  const { dimensions } = frames[0];

  // Grading lets a zone cover cells at a distance, so zones are scanned beyond the windows too.
  const needed: CellSet[] = [];
  frames.slice(0, -1).forEach((frame, index) => {
    const graded = index > 0
      ? frame.dilateWithin(needed[index - 1].refine(dimensions), GRADING)
      : CellSet.empty;
    const underFiner = windows[index + 1]?.coarsen() ?? CellSet.empty;
    const wanted = graded.union(windows[index] ?? CellSet.empty).union(underFiner);
    needed.push(nearZones(wanted, frame, refine.filter(({ level }) => level > index)));
  });
  const covered = coveredCells(frames, refine, { within: needed, seen: seen?.zones });

  const cutouts: Cutout[] = [];
  const zoneOf = (index: number): CellSet => {
    const window = windows[index];
    if (index === 0) return window;
    if (!window) return cutouts[index - 1].covered.refine(dimensions);
    return window.intersection(
      window.coarsen().intersection(covered[index - 1]).refine(dimensions),
    );
  };

  frames.forEach((frame, index) => {
    const zone = zoneOf(index);
    const uncovered = zone.difference(covered[index]);
    let active = uncovered;
    for (const [name, shape] of bodies) {
      const solid = rasterize(shape, 0, frame, uncovered);
      if (solid.size > 0) seen?.bodies.add(name);
      active = active.difference(solid);
    }
    cutouts.push({ zone, covered: covered[index].intersection(zone), active });
  });
  return cutouts;
}
