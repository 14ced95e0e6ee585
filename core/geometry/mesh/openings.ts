/**
 * Finds where a duct's mesh ends: at its holes, and at its flat caps. A cap is a flat region with a
 * sharp and convex rim, from which the walls lead away like a tube. Where the walls are flat too,
 * a cap is told from them by the length of the volume behind it.
 */
import { magnitude, scalarProduct, type Vector } from "../../base/vector.ts";
import { invert } from "../../lattice/hermite.ts";
import { type Point, pointOf } from "../shape.ts";
import {
  type FlatRegion,
  flatRegions,
  heightOver,
  type MeanPlane,
  meanPlaneOf,
  type RegionEdge,
  SHARP_TURN,
} from "./flat_regions.ts";
import type { Hull } from "./repair.ts";
import { edgeRings, type Mesh, vertexOf } from "./topology.ts";

/** The largest shares of a cap's rim at which the surface may go on smoothly, or turn outwards. */
const MOST_OF_RIM = { blunt: 0.1, concave: 0.02 } as const;

/** A cap's vertices lie within this share of its size from its plane. */
const MOST_WARP = 0.03;

/** A rim is round if the walls along it face in at least so many directions. */
const ROUND_DIRECTIONS = 8;

/** The largest root mean square of the sine by which walls lean against a cap's tube. */
const MOST_TAPER = { round: 0.75, angular: 0.35 } as const;

/** The tube behind an angular cap is at least so many times as long as the cap's mean side. */
const LEAST_SLENDERNESS = 1.05;

/** The number of places at which an opening is tested for lying inside another solid. */
const PROBES = 32;

/** A hole or a cap, in the units of its mesh. The normal points out of the volume. */
export interface MeshOpening extends MeanPlane {
  /** The triangles that close it. */
  readonly cover: Mesh;
}

/** Queries on the volume of all hulls together. */
export interface Volume {
  holds(point: Point): boolean;
  /** The shares of a segment at which it meets a triangle. */
  cuts(from: Point, to: Point): number[];
  /** No two points of the volume are further apart than this. */
  readonly diameter: number;
  /** The distance within which rounding leaves the surface's place in doubt. */
  readonly tolerance: number;
}

/** A hole, or a flat region that may be a cap. */
interface Candidate extends MeanPlane {
  readonly triangles: readonly number[];
  /** The triangles beyond the rim. */
  readonly neighbors: readonly number[];
  /** The length of the tube behind a cap over its mean side. It is infinite for a hole. */
  readonly slenderness: number;
}

function moved(point: Vector, direction: Vector, distance: number): Point {
  return pointOf(point.map((x, axis) => x + distance * direction[axis]));
}

function lengthOf(edges: readonly RegionEdge[]): number {
  return edges.reduce((sum, { length }) => sum + length, 0);
}

function verticesOf(mesh: Mesh, triangle: number): Point[] {
  return [0, 1, 2].map((k) => vertexOf(mesh, mesh.corners[3 * triangle + k]));
}

/** Points on some triangles, spread evenly by area. */
function pointsOn(mesh: Mesh, triangles: readonly number[]): Vector[] {
  const planes = triangles.map((t) => meanPlaneOf(mesh, [t])).filter(({ area }) => area > 0);
  const share = planes.reduce((sum, { area }) => sum + area, 0) / PROBES;
  const points: Vector[] = [];
  let passed = share / 2;
  for (const { center, area } of planes) {
    if (passed % share + area >= share) points.push(center);
    passed += area;
  }
  return points;
}

/** The direction into the volume that runs most nearly along the walls, and how they lean against it. */
function tubeOf({ rim, normal }: FlatRegion): { axis: Vector; taper: number } {
  const perimeter = lengthOf(rim);
  const meanOf = (value: (wallNormal: Vector) => number): number =>
    rim.reduce((sum, { length, wallNormal }) => sum + length * value(wallNormal), 0) / perimeter;
  // The least squares of a · n over the walls' normals n, at a fixed component along the cap's normal.
  const moments = [0, 1, 2].map((i) =>
    [0, 1, 2].map((j) => meanOf((n) => n[i] * n[j]) + 1e-6 * Number(i === j))
  );
  const inwards = invert(moments).map((row) => -scalarProduct(row, normal));
  const axis = inwards.map((x) => x / magnitude(inwards));
  return { axis, taper: Math.sqrt(meanOf((n) => scalarProduct(n, axis) ** 2)) };
}

function isRound({ rim }: FlatRegion): boolean {
  const directions: Vector[] = [];
  for (const { wallNormal } of rim) {
    const isNew = directions.every((known) => scalarProduct(known, wallNormal) < 0.99);
    if (isNew) directions.push(wallNormal);
    if (directions.length === ROUND_DIRECTIONS) return true;
  }
  return false;
}

/** How far the volume reaches from a point on its surface, in a direction. */
function depthOf(volume: Volume, from: Vector, direction: Vector): number {
  const { diameter, tolerance } = volume;
  const distances = volume.cuts(pointOf(from), moved(from, direction, diameter))
    .map((share) => share * diameter).sort((a, b) => a - b);
  const leaves = (distance: number): boolean =>
    !volume.holds(moved(from, direction, distance + 8 * tolerance));
  return distances.find(leaves) ?? 0;
}

/** Whether a region is flat as a whole, wider than the noise, and ends at a sharp and convex rim. */
function standsOut(mesh: Mesh, region: FlatRegion, tolerance: number): boolean {
  const { rim, area, triangles } = region;
  const perimeter = lengthOf(rim);
  const shareBelow = (angle: number): number =>
    lengthOf(rim.filter(({ turn }) => turn < angle)) / perimeter;
  const isNearPlane = (vertex: Point): boolean =>
    Math.abs(heightOver(region, vertex)) <= MOST_WARP * Math.sqrt(area);
  return area > 4 * tolerance * perimeter &&
    shareBelow(SHARP_TURN) <= MOST_OF_RIM.blunt &&
    shareBelow(-SHARP_TURN) <= MOST_OF_RIM.concave &&
    triangles.every((t) => verticesOf(mesh, t).every(isNearPlane));
}

function capOf(mesh: Mesh, region: FlatRegion, volume: Volume): Candidate | undefined {
  if (!standsOut(mesh, region, volume.tolerance)) return undefined;
  const kind = isRound(region) ? "round" : "angular";
  const { axis, taper } = tubeOf(region);
  if (taper > MOST_TAPER[kind]) return undefined;

  // The centre of a ring is not on the ring.
  const isCenterOnCap = volume.holds(moved(region.center, axis, MOST_WARP * region.area ** 0.5));
  const starts = [region.center, ...isCenterOnCap ? [] : pointsOn(mesh, region.triangles)];
  const depth = Math.max(...starts.map((start) => depthOf(volume, start, axis)));
  const slenderness = 4 * depth / lengthOf(region.rim);
  if (kind === "angular" && slenderness < LEAST_SLENDERNESS) return undefined;
  return { ...region, neighbors: region.rim.map(({ neighbor }) => neighbor), slenderness };
}

/** The lids that close true holes. A crack or a single missing triangle counts as part of the surface. */
function holesOf({ mesh, lids }: Hull, tolerance: number): Candidate[] {
  return lids.flatMap(({ first, count }) => {
    const triangles = Array.from({ length: count }, (_, k) => first + k);
    const plane = meanPlaneOf(mesh, triangles);
    const reach = triangles.flatMap((t) => verticesOf(mesh, t)).reduce(
      (most, vertex) => Math.max(most, magnitude(moved(vertex, plane.center, -1))),
      0,
    );
    const isOpening = count > 3 && plane.area > 32 * tolerance * reach;
    return isOpening ? [{ ...plane, triangles, neighbors: [], slenderness: Infinity }] : [];
  });
}

/** Whether another solid covers some of a candidate, as where two overlapping tubes make a tee. */
function isBuried(mesh: Mesh, { triangles, normal, area }: Candidate, volume: Volume): boolean {
  const gap = 8 * volume.tolerance + 1e-3 * Math.sqrt(area);
  const facesOut = (t: number): boolean => scalarProduct(meanPlaneOf(mesh, [t]).normal, normal) > 0;
  return pointsOn(mesh, triangles.filter(facesOut))
    .some((point) => volume.holds(moved(point, normal, gap)));
}

function openingsOf(hull: Hull, volume: Volume): MeshOpening[] {
  const { mesh } = hull;
  const holes = holesOf(hull, volume.tolerance);
  const inLids = new Set(holes.flatMap(({ triangles }) => triangles));
  const candidates = [...holes];
  for (const region of flatRegions(mesh, edgeRings(mesh), volume.tolerance, (t) => inLids.has(t))) {
    const cap = capOf(mesh, region, volume);
    if (cap) candidates.push(cap);
  }

  // Of two candidates that share an edge or a triangle, the less slender one is a wall.
  const best = new Map<number, Candidate>();
  for (const candidate of candidates.toSorted((a, b) => a.slenderness - b.slenderness || 0)) {
    for (const triangle of candidate.triangles) best.set(triangle, candidate);
  }
  const isWall = (candidate: Candidate): boolean =>
    candidate.neighbors.some((t) => (best.get(t)?.slenderness ?? 0) > candidate.slenderness) ||
    best.get(candidate.triangles[0]) !== candidate;

  return candidates.filter((candidate) => !isWall(candidate) && !isBuried(mesh, candidate, volume))
    .map(({ center, normal, area, triangles }) => {
      const corners = triangles.flatMap((t) => [...mesh.corners.subarray(3 * t, 3 * t + 3)]);
      const cover = { vertices: mesh.vertices, corners: Uint32Array.from(corners) };
      return { center, normal, area, cover };
    });
}

/** The holes and caps of some hulls, in no order. */
export function findOpenings(hulls: readonly Hull[], volume: Volume): MeshOpening[] {
  return hulls.flatMap((hull) => openingsOf(hull, volume));
}
