/** Builds the levels of a case: nested zones, graded 2:1, less the bodies. */
import { CaseError } from "../errors.ts";
import type { Shape } from "../geometry/shape.ts";
import { CellSet } from "./cell_set.ts";
import type { Frame } from "./frame.ts";
import { Level } from "./level.ts";
import { checkSize, misplaced } from "./placement.ts";
import { rasterize } from "./rasterize.ts";
import type { Refinement } from "./refinement.ts";

/** The least width, in its own cells, of a level that lies between two others. */
const GRADING = 4;

/** Sites are 31-bit integers in kernels. */
export const MAX_SITES = 2 ** 31 - 2 ** 16;

/** Refuses a zone whose bounding box is too large even to be scanned. */
function checkExtent(zone: Refinement, number: number, frame: Frame): void {
  const extent = frame.origin.map((start, axis) => {
    const from = Math.max(start, zone.shape.bounds.min[axis] - zone.distance);
    const to = Math.min(
      start + frame.shape[axis] * frame.spacing,
      zone.shape.bounds.max[axis] + zone.distance,
    );
    return Math.max(0, to - from) / frame.spacing;
  });
  const scanned = extent.slice(zone.shape.neverOverestimates ? 1 : 0).reduce((a, b) => a * b, 1);
  if (scanned > (zone.shape.neverOverestimates ? 2 ** 22 : 2 ** 31)) {
    throw new CaseError(
      `refine[${number}] spans ${extent.map((n) => Math.ceil(2 * n)).join(" × ")} cells at level ` +
        `${zone.level}, more than memory can hold.\nUse a lower level or a smaller zone.`,
    );
  }
}

/** For each level, the cells that finer levels take over. */
function coveredCells(frames: readonly Frame[], refine: readonly Refinement[]): CellSet[] {
  const covered = frames.map(() => CellSet.empty);
  for (let index = frames.length - 2; index >= 0; index--) {
    const frame = frames[index], finer = frames[index + 1];
    const graded = finer.dilate(covered[index + 1], GRADING).coarsen();
    covered[index] = graded.intersection(CellSet.box({
      min: [0, Math.max(0, graded.bounds.min[1]), Math.max(0, graded.bounds.min[2])],
      max: [
        frame.shape[0],
        Math.min(frame.shape[1], graded.bounds.max[1]),
        Math.min(frame.shape[2], graded.bounds.max[2]),
      ],
    }));
    refine.forEach((zone, number) => {
      if (zone.level !== index + 1) return;
      checkExtent(zone, number, frame);
      const cells = rasterize(zone.shape, zone.distance, frame);
      if (cells.size === 0) {
        throw new CaseError(
          `refine[${number}] holds no cell of level ${index}, whose spacing is ${frame.spacing} m.` +
            "\nMove the zone into the domain, or make it wider than that spacing.",
        );
      }
      covered[index] = covered[index].union(cells);
    });
  }
  return covered;
}

/** The levels of a grid, coarsest first. A level may have no active cell. */
export function buildGrid(
  coarsest: Frame,
  refine: readonly Refinement[],
  bodies: ReadonlyMap<string, Shape>,
): Level[] {
  const frames = [coarsest];
  const finest = Math.max(0, ...refine.map((zone) => zone.level));
  while (frames.length <= finest) frames.push(frames[frames.length - 1].refine());
  for (const [name, shape] of bodies) checkSize(name, shape, frames[finest]);
  const covered = coveredCells(frames, refine);

  const levels: Level[] = [];
  const unseen = new Set(bodies.keys());
  frames.forEach((frame, index) => {
    const zone = index === 0 ? CellSet.box(frame.box) : covered[index - 1].refine(frame.dimensions);
    const own = zone.difference(covered[index]);
    let solid = CellSet.empty;
    for (const [name, shape] of bodies) {
      const cells = rasterize(shape, 0, frame, own);
      if (cells.size > 0) unseen.delete(name);
      solid = solid.union(cells);
    }
    levels.push(
      new Level(frame, levels.at(-1), zone, covered[index], own.difference(solid), bodies),
    );
    for (const name of levels[index].thin.bodies) unseen.delete(name);
  });

  for (const name of unseen) {
    throw misplaced(
      name,
      bodies.get(name)!,
      coarsest,
      "holds no cell centre and parts no two cells, so the flow would not feel it",
    );
  }
  if (levels.every((level) => level.active.size === 0)) {
    throw new CaseError(
      `bodies = ${JSON.stringify([...bodies.keys()])} fill the whole domain and leave no fluid.\n` +
        "Are their units metres? For a flow within a shape, make outside(shape) the body.",
    );
  }
  return levels;
}
