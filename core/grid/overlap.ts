/**
 * Levels that overlap, or whose sites are vertices. Each is built from its tile, which is the same
 * level as plain cells that abut those of the other levels.
 */
import { UNIT_OFFSETS } from "../base/triple.ts";
import type { CellSet } from "./cell_set.ts";
import type { Frame } from "./frame.ts";
import { Level } from "./level.ts";
import type { ThinBodies } from "./thin_parts.ts";

/** How a coupling lays out the levels. */
export interface Overlapping {
  /** Whether the sites are the cells' vertices instead of their centres. */
  readonly onVertices: boolean;
  /** How many layers of sites a level reaches under the next finer one: 0, 1 or `Infinity`. */
  readonly under: number;
  /**
   * How many layers of cells a level reaches out over the next coarser one. The outer two go stale
   * in a coarse step, and are refilled.
   */
  readonly over: number;
  /** Whether a finer level also takes over the gaps in its zone that are under three cells wide. */
  readonly closesGaps?: boolean;
  /** Whether the finest level must line all faces and bodies. */
  readonly linesWalls?: boolean;
}

/** The cells of the domain that touch a set, and are not in it. */
function around(frame: Frame, cells: CellSet): CellSet {
  return frame.dilateWithin(cells, 1).difference(cells);
}

/** The corners of some cells. `frame` is that of the vertices. */
export function cornersOf(frame: Frame, cells: CellSet): CellSet {
  let corners = cells;
  for (const offset of UNIT_OFFSETS.slice(0, frame.dimensions)) {
    corners = corners.union(corners.translate(offset));
  }
  return frame.wrapped(corners);
}

/** The corners of some cells that touch no other cell of the domain. */
function innerCornersOf(frame: Frame, cells: CellSet): CellSet {
  return cornersOf(frame, cells).difference(cornersOf(frame, around(frame.tiles, cells)));
}

/**
 * Adds a layer of cells to a zone that is nowhere three cells wide. Such a zone would have no site
 * that the fine level alone computes.
 */
export function widened(frame: Frame, zone: CellSet): CellSet {
  const hasCore = zone.size === 0 || zone.difference(frame.dilate(around(frame, zone), 1)).size > 0;
  return hasCore ? zone : zone.union(around(frame, zone));
}

/** Adds to a zone the gaps that are under three cells wide, between its parts or towards a face. */
export function withoutGaps(frame: Frame, zone: CellSet): CellSet {
  const near = frame.dilateWithin(zone, 2);
  const gaps = frame.dilateWithin(near, 2).difference(zone);
  const cores = gaps.difference(frame.dilate(frame.dilate(gaps, 1).difference(gaps), 1));
  return near.difference(frame.dilate(cores, 1));
}

/** The sites that stand for a tile's own cells, fluid or not. */
function ownRegion(frame: Frame, { zone, covered }: Level): CellSet {
  return frame.onVertices ? cornersOf(frame, zone.difference(covered)) : zone.difference(covered);
}

/** The sites that a level computes where they are fluid. */
export function regionOf(frame: Frame, tile: Level, { under, over }: Overlapping): CellSet {
  const zone = frame.onVertices ? cornersOf(frame, tile.zone) : tile.zone;
  const inner = under === Infinity
    ? zone
    : zone.intersection(frame.dilate(ownRegion(frame, tile), under));
  return over > 0 && tile.index > 0
    ? inner.union(frame.dilateWithin(zone, over).difference(zone))
    : inner;
}

/** Builds the level that lies over a tile. `solid` must reach one site beyond the active sites. */
export function overlappingLevel(
  frame: Frame,
  coarser: Level | undefined,
  tile: Level,
  { active, solid }: { active: CellSet; solid: CellSet },
  { under, over }: Pick<Overlapping, "under" | "over">,
  bodies?: ThinBodies,
): Level {
  const zone = frame.onVertices ? cornersOf(frame, tile.zone) : tile.zone;
  const covered = frame.onVertices ? innerCornersOf(frame, tile.covered) : tile.covered;
  const fed = frame.onVertices
    ? zone.difference(innerCornersOf(frame, tile.zone))
    : active.difference(over > 2 ? frame.dilate(zone, over - 2) : zone);
  return new Level(frame, coarser, zone, covered, active, bodies, {
    tile,
    solid,
    isOneWay: under === Infinity,
    own: active.intersection(ownRegion(frame, tile)),
    fed: fed.intersection(active),
  });
}
