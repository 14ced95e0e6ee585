/** The cells of a grid within some windows, found without the rest of it. */
import { perAxis } from "../../base/triple.ts";
import { CellSet } from "../cell_set.ts";
import type { Frame } from "../frame.ts";
import { coveredCells, GRADING, type GridDefinition } from "../grid.ts";
import { cellsAround, rasterize } from "../rasterize.ts";
import type { Refinement } from "../refinement.ts";

/** One level's sets, as far as its window reaches. */
export interface Cutout {
  readonly zone: CellSet;
  readonly covered: CellSet;
  readonly active: CellSet;
}

/** The zones and the bodies that have been found to hold a cell. */
export interface Seen {
  readonly zones: Set<number>;
  readonly bodies: Set<string>;
}

/** The cells of a set that finer levels may take over. */
function nearZones(cells: CellSet, frame: Frame, zones: readonly Refinement[]): CellSet {
  return zones.reduce((near, { shape, distance }) => {
    const { min, max } = cellsAround(
      shape.bounds,
      distance + 2 * GRADING * frame.spacing,
      frame,
      frame.box,
    );
    const within = (
      corner: (axis: number) => number,
      bound: "min" | "max",
    ): CellSet["bounds"]["min"] =>
      perAxis((axis) => {
        const own = cells.bounds[bound][axis];
        const wraps = frame.periodic[axis] && (min[axis] === 0 || max[axis] === frame.shape[axis]);
        return wraps ? own : Math[bound === "min" ? "max" : "min"](own, corner(axis));
      });
    return near.union(
      CellSet.box({
        min: within((axis) => min[axis], "min"),
        max: within((axis) => max[axis], "max"),
      }).intersection(cells),
    );
  }, CellSet.empty);
}

/** With a window for each frame; or with level 0's alone, all that lies in it. */
export function cutOut(
  { refine, bodies }: GridDefinition,
  frames: readonly Frame[],
  windows: readonly CellSet[],
  seen: Seen,
): Cutout[] {
  const { dimensions } = frames[0];
  const needed: CellSet[] = [];
  frames.slice(0, -1).forEach((frame, index) => {
    const graded = index > 0
      ? frame.clip(frame.dilate(needed[index - 1].refine(dimensions), GRADING))
      : CellSet.empty;
    const wanted = graded.union(windows[index] ?? CellSet.empty).union(
      windows[index + 1]?.coarsen() ?? CellSet.empty,
    );
    needed.push(nearZones(wanted, frame, refine.filter(({ level }) => level > index)));
  });
  const covered = coveredCells(frames, refine, { within: needed, seen: seen.zones });
  const cutouts: Cutout[] = [];
  frames.forEach((frame, index) => {
    const window = windows[index];
    const zone = index === 0
      ? window
      : window
      ? window.intersection(window.coarsen().intersection(covered[index - 1]).refine(dimensions))
      : cutouts[index - 1].covered.refine(dimensions);
    const own = zone.difference(covered[index]);
    const active = [...bodies].reduce((rest, [name, shape]) => {
      const solid = rasterize(shape, 0, frame, own);
      if (solid.size > 0) seen.bodies.add(name);
      return rest.difference(solid);
    }, own);
    cutouts.push({ zone, covered: covered[index].intersection(zone), active });
  });
  return cutouts;
}
