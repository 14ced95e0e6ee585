/** Levels that overlap, or whose sites are vertices. Each is laid over a tile: the same level as plain cells. */
import { perAxis } from "../base/triple.ts";
import type { Shape } from "../geometry/shape.ts";
import type { CellSet } from "./cell_set.ts";
import type { Frame } from "./frame.ts";
import { Level } from "./level.ts";

/** How a coupling lays out the levels. */
export interface Overlapping {
  readonly onVertices: boolean;
  /** The sites by which a level reaches under the next finer one: none, one, or all. */
  readonly under: number;
  /** The cells by which it reaches out over the next coarser one. The last two go stale, and are refilled. */
  readonly over: number;
  /** Whether the coarser level must be three cells wide too. */
  readonly closesGaps?: boolean;
  /** Whether the finest level must line all faces and bodies. */
  readonly linesWalls?: boolean;
}

/** The cells of the domain that touch a set, and are not in it. */
function around(frame: Frame, cells: CellSet): CellSet {
  return frame.clip(frame.dilate(cells, 1)).difference(cells);
}

/** The corners of some cells. `frame` is that of the vertices. */
export function cornersOf(frame: Frame, cells: CellSet): CellSet {
  return frame.wrapped(
    frame.origin.reduce(
      (set: CellSet, _, axis) => set.union(set.translate(perAxis((a) => Number(a === axis)))),
      cells,
    ),
  );
}

/** Those of them that touch no other cell of the domain. */
function innerCornersOf(frame: Frame, cells: CellSet): CellSet {
  return cornersOf(frame, cells).difference(cornersOf(frame, around(frame.tiles, cells)));
}

/** A zone that is nowhere three cells wide has no site that the fine level alone computes, and so grows. */
export function widened(frame: Frame, zone: CellSet): CellSet {
  const hasCore = zone.size === 0 || zone.difference(frame.dilate(around(frame, zone), 1)).size > 0;
  return hasCore ? zone : zone.union(around(frame, zone));
}

/** A zone with the gaps that are under three cells wide, between its parts or to a face. */
export function withoutGaps(frame: Frame, zone: CellSet): CellSet {
  const near = frame.clip(frame.dilate(zone, 2));
  const gaps = frame.clip(frame.dilate(near, 2)).difference(zone);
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
    ? inner.union(frame.clip(frame.dilate(zone, over)).difference(zone))
    : inner;
}

/** `solid` must reach one site beyond the active ones. */
export function overlappingLevel(
  frame: Frame,
  coarser: Level | undefined,
  tile: Level,
  { active, solid }: { active: CellSet; solid: CellSet },
  { under, over }: Pick<Overlapping, "under" | "over">,
  bodies?: ReadonlyMap<string, Shape>,
): Level {
  const [zone, covered] = frame.onVertices
    ? [cornersOf(frame, tile.zone), innerCornersOf(frame, tile.covered)]
    : [tile.zone, tile.covered];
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
