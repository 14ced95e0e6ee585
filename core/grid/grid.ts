/** Builds the levels of a case: nested zones, graded 2:1, less the bodies. */
import { CaseError } from "../base/errors.ts";
import type { Shape } from "../geometry/shape.ts";
import { CellSet } from "./cell_set.ts";
import type { Frame } from "./frame.ts";
import { Level } from "./level.ts";
import { type Overlapping, overlappingLevel, regionOf, widened, withoutGaps } from "./overlap.ts";
import { checkSize, misplaced } from "./placement.ts";
import { rasterize } from "./rasterize.ts";
import type { Refinement } from "./refinement.ts";

/** The least width, in its own cells, of a level that lies between two others. */
export const GRADING = 4;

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

export function emptyZone(number: number, index: number, { spacing }: Frame): CaseError {
  return new CaseError(
    `refine[${number}] holds no cell of level ${index}, whose spacing is ${spacing} m.` +
      "\nMove the zone into the domain, or make it wider than that spacing.",
  );
}

export function unfelt(name: string, shape: Shape, frame: Frame): CaseError {
  return misplaced(
    name,
    shape,
    frame,
    "holds no cell centre and parts no two cells, so the flow would not feel it",
  );
}

export function noFluid(bodies: ReadonlyMap<string, Shape>): CaseError {
  return new CaseError(
    `bodies = ${JSON.stringify([...bodies.keys()])} fill the whole domain and leave no fluid.\n` +
      "Are their units metres? For a flow within a shape, make outside(shape) the body.",
  );
}

/** Each level's frame. It refuses bodies of the wrong size. */
export function framesOf(
  coarsest: Frame,
  finest: number,
  bodies: ReadonlyMap<string, Shape>,
): Frame[] {
  const frames = [coarsest];
  while (frames.length <= finest) frames.push(frames[frames.length - 1].refine());
  for (const [name, shape] of bodies) checkSize(name, shape, frames[finest]);
  return frames;
}

/** For each level, the cells that finer levels take over. With `within`, they are right only there, and `seen` gets the zones that hold any. */
export function coveredCells(
  frames: readonly Frame[],
  refine: readonly Refinement[],
  { overlapping, alsoCovered: given, within, seen }: GridOptions & {
    readonly within?: readonly CellSet[];
    readonly seen?: Set<number>;
  },
): CellSet[] {
  const covered = frames.map(() => CellSet.empty);
  for (let index = frames.length - 2; index >= 0; index--) {
    const frame = frames[index];
    const finer = frames[index + 1];
    covered[index] = frame.clip(finer.dilate(covered[index + 1], GRADING).coarsen()).union(
      given?.get(index) ?? CellSet.empty,
    );
    refine.forEach((zone, number) => {
      if (zone.level !== index + 1) return;
      if (!within) checkExtent(zone, number, frame);
      const cells = rasterize(zone.shape, zone.distance, frame, within?.[index]);
      if (cells.size > 0) seen?.add(number);
      else if (!within) throw emptyZone(number, index, frame);
      covered[index] = covered[index].union(overlapping ? widened(frame, cells) : cells);
    });
    if (overlapping?.closesGaps) covered[index] = withoutGaps(frame, covered[index]);
  }
  return covered;
}

/** All that a case says about its grid. */
export interface GridDefinition {
  /** The cells of level 0. */
  readonly frame: Frame;
  readonly bodies: ReadonlyMap<string, Shape>;
  readonly refine: readonly Refinement[];
  /** The index of the last level. */
  readonly finest: number;
  /** How the levels overlap. Without it, they lie side by side. */
  readonly overlapping?: Overlapping;
  /** Whether bodies are their solid cells alone, and close no link between two cells of fluid. */
  readonly ignoresThinParts?: boolean;
}

export interface GridOptions {
  readonly overlapping?: Overlapping;
  readonly finest?: number;
  /** By level, more cells that finer ones take over. */
  readonly alsoCovered?: ReadonlyMap<number, CellSet>;
  readonly ignoresThinParts?: boolean;
}

/** The levels of a grid, coarsest first. A level may have no active cell. */
export function buildGrid(
  coarsest: Frame,
  refine: readonly Refinement[],
  bodies: ReadonlyMap<string, Shape>,
  {
    overlapping,
    finest = Math.max(0, ...refine.map((zone) => zone.level)),
    alsoCovered,
    ignoresThinParts,
  }: GridOptions = {},
): Level[] {
  const frames = framesOf(coarsest, finest, bodies);
  const layout = finest > 0 ? overlapping : undefined;
  const covered = coveredCells(frames.map(({ tiles }) => tiles), refine, {
    overlapping: layout,
    alsoCovered,
  });

  const levels: Level[] = [];
  const unseen = new Set(bodies.keys());
  const solidIn = (frame: Frame, within: CellSet): CellSet =>
    [...bodies].reduce((solid, [name, shape]) => {
      const cells = rasterize(shape, 0, frame, within);
      if (cells.size > 0 && frame.onVertices === coarsest.onVertices) unseen.delete(name);
      return solid.union(cells);
    }, CellSet.empty);
  frames.forEach((frame, index) => {
    const cells = layout ? frame.tiles : frame;
    const coarser = levels.at(-1);
    const zone = index === 0 ? CellSet.box(cells.box) : covered[index - 1].refine(frame.dimensions);
    const own = zone.difference(covered[index]);
    const tile = new Level(
      cells,
      coarser?.tile,
      zone,
      covered[index],
      own.difference(solidIn(cells, own)),
      layout || ignoresThinParts ? undefined : bodies,
    );
    if (layout) {
      const region = regionOf(frame, tile, layout);
      const solid = solidIn(frame, frame.clip(frame.dilate(region, 1)));
      levels.push(
        overlappingLevel(
          frame,
          coarser,
          tile,
          {
            active: region.difference(solid),
            solid,
          },
          layout,
          ignoresThinParts ? undefined : bodies,
        ),
      );
    } else levels.push(tile);
    for (const name of levels[index].thin.bodies) unseen.delete(name);
  });

  for (const name of unseen) throw unfelt(name, bodies.get(name)!, coarsest);
  if (levels.every((level) => level.active.size === 0)) throw noFluid(bodies);
  return levels;
}
