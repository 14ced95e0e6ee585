/** Repairs triangles as CAD programs write them, into surfaces that have a well-defined inside. */
import type { Bounds, Point } from "../shape.ts";
import { orientShells, type Rim, type Shell, turnOver } from "./shells.ts";
import { edgeRings, type Mesh, vertexOf, weld } from "./topology.ts";
import { ODD_DIRECTION, Triangle } from "./triangle.ts";

/** A hole is closed if its lid has less than this share of the whole surface's area. */
const SMALL_HOLE = 0.25;

/** A piece that encloses a volume once all its holes are closed. It faces outwards. */
export interface Hull {
  /** The piece with a lid on every rim, also where the repair leaves that open. */
  readonly mesh: Mesh;
  /** The triangles of the mesh that close each hole. */
  readonly lids: readonly { readonly first: number; readonly count: number }[];
}

/** A repaired surface. */
export interface Repaired {
  /** The closed pieces, facing outwards. A point is inside where they wind round it. */
  readonly solids: Mesh;
  /** Open or flat pieces, which have no inside and yet block the flow. */
  readonly sheets: Mesh;
  readonly hulls: readonly Hull[];
  /** The distance within which the coordinates' rounding leaves a surface's place in doubt. */
  readonly tolerance: number;
  readonly bounds: Bounds;
  readonly area: number;
  readonly volume: number;
  /** The middle of each hole, its open edges, and whether it has been closed. */
  readonly holes: readonly {
    readonly center: Point;
    readonly edges: number;
    readonly isClosed: boolean;
  }[];
}

/** The smallest box that holds the vertices of some corners. */
export function boundsOf(vertices: Float64Array, corners: Uint32Array): Bounds {
  const min = [Infinity, Infinity, Infinity];
  const max = min.map((x) => -x);
  for (const vertex of corners) {
    for (let axis = 0; axis < 3; axis++) {
      min[axis] = Math.min(min[axis], vertices[3 * vertex + axis]);
      max[axis] = Math.max(max[axis], vertices[3 * vertex + axis]);
    }
  }
  return { min, max };
}

function sumOver(mesh: Mesh, value: (triangle: Triangle) => number): number {
  const triangle = new Triangle();
  let sum = 0;
  for (let t = 0; 3 * t < mesh.corners.length; t++) sum += value(triangle.load(mesh, t));
  return sum;
}

/** The area of all triangles of a mesh. */
export function areaOf(mesh: Mesh): number {
  return sumOver(mesh, ({ area }) => area);
}

/** The triangles of several lists, which share their vertices, as one mesh. */
export function joined(vertices: Float64Array, parts: readonly Uint32Array[]): Mesh {
  const corners = new Uint32Array(parts.reduce((sum, part) => sum + part.length, 0));
  let start = 0;
  for (const part of parts) {
    corners.set(part, start);
    start += part.length;
  }
  return { vertices, corners };
}

/** A shell, with its lids if it can be closed. */
class Piece {
  readonly bounds: Bounds;
  /** The enclosed volume. It is negative if the triangles face inwards, and 0 for a sheet. */
  readonly volume: number = 0;
  readonly mesh: Mesh;

  constructor(own: Mesh, lids: readonly Uint32Array[] | undefined, tolerance: number) {
    this.mesh = own;
    this.bounds = boundsOf(own.vertices, own.corners);
    if (!lids) return;

    const closed = lids.length > 0 ? joined(own.vertices, [own.corners, ...lids]) : own;
    const [x, y, z] = this.bounds.min;
    const volume = sumOver(closed, (t) => t.facing(t.ax - x, t.ay - y, t.az - z) / 6);
    const isFlat = !(Math.abs(volume) > 2 * tolerance * areaOf(closed));
    if (isFlat) return;
    this.mesh = closed;
    this.volume = volume;
  }

  /** Whether another piece lies inside this one. */
  holds({ bounds: { min, max }, mesh }: Piece): boolean {
    const isWithinBounds = min.every((low, axis) =>
      low > this.bounds.min[axis] && max[axis] < this.bounds.max[axis]
    );
    const point = vertexOf(mesh, mesh.corners[0]);
    return isWithinBounds && sumOver(this.mesh, (t) => t.winding(point, ODD_DIRECTION)) !== 0;
  }
}

/**
 * Turns solids outwards, and returns their total volume. A solid that lies in another and faces
 * against it stays a cavity.
 */
function turnOutwards(solids: readonly Piece[]): number {
  const largestFirst = solids.toSorted((a, b) => Math.abs(b.volume) - Math.abs(a.volume));
  const facing = [-1, 1].map((sign) => largestFirst.filter(({ volume }) => volume * sign > 0));
  const signs = largestFirst.map((piece) => {
    const isCavity = facing[Number(piece.volume < 0)].some((other) => other.holds(piece)) &&
      largestFirst.find((other) => other.holds(piece))!.volume * piece.volume < 0;
    return isCavity ? -1 : 1;
  });

  let total = 0;
  largestFirst.forEach(({ volume, mesh: { corners } }, k) => {
    const facesWrongWay = volume * signs[k] < 0;
    if (facesWrongWay) {
      for (let t = 0; 3 * t < corners.length; t++) turnOver(corners, t);
    }
    total += signs[k] * Math.abs(volume);
  });
  return total;
}

/** Makes a lid for each rim: a fan of triangles to its centroid, which becomes a new vertex. */
function withLids(
  mesh: Mesh,
  shells: readonly Shell[],
): { vertices: Float64Array; lids: Map<Rim, Uint32Array> } {
  const rims = shells.flatMap(({ rims }) => rims);
  const lids = new Map<Rim, Uint32Array>();
  const vertices = new Float64Array(mesh.vertices.length + 3 * rims.length);
  vertices.set(mesh.vertices);
  rims.forEach((rim, k) => {
    const center = mesh.vertices.length / 3 + k;
    for (const [from] of rim.edges) {
      for (let axis = 0; axis < 3; axis++) {
        vertices[3 * center + axis] += mesh.vertices[3 * from + axis] / rim.edges.length;
      }
    }
    lids.set(rim, Uint32Array.from(rim.edges.flatMap(([from, to]) => [to, from, center])));
  });
  return { vertices, lids };
}

/** The places of the holes' lids among the triangles of a shell that all its lids follow. */
function lidRanges({ triangles, rims }: Shell): Hull["lids"] {
  let end = triangles.length;
  return rims.flatMap(({ edges, isHole }) => {
    end += edges.length;
    return isHole ? [{ first: end - edges.length, count: edges.length }] : [];
  });
}

/** Repairs triangles given as nine coordinates each. Their normals and their order play no part. */
export function repair(coordinates: Float64Array, closesHoles: boolean): Repaired {
  const extent = boundsOf(coordinates, new Uint32Array(coordinates.length / 3).map((_, k) => k));
  const size = Math.max(...extent.max.map((end, axis) => end - extent.min[axis]));
  const tolerance = Math.min(
    2 ** -21 * Math.max(...[...extent.min, ...extent.max].map(Math.abs)),
    2 ** -14 * size,
  );

  const mesh = weld(coordinates, tolerance);
  const area = areaOf(mesh);
  const shells = orientShells(mesh, edgeRings(mesh));
  const { vertices, lids } = withLids(mesh, shells);

  const holes: Repaired["holes"][number][] = [];
  const hulls: Hull[] = [];
  const pieces = shells.flatMap((shell) => {
    const { triangles, rims } = shell;
    const corners = new Uint32Array(3 * triangles.length).map((_, k) =>
      mesh.corners[3 * triangles[Math.floor(k / 3)] + k % 3]
    );
    const canClose = (rim: Rim): boolean =>
      closesHoles && areaOf({ vertices, corners: lids.get(rim)! }) < SMALL_HOLE * area;
    const closes = rims.every((rim) => !rim.isHole || canClose(rim));
    const closed = new Piece({ vertices, corners }, rims.map((rim) => lids.get(rim)!), tolerance);
    const piece = closes ? closed : new Piece({ vertices, corners }, undefined, tolerance);
    // A stray triangle on a line has no area. It is no hole, and must not stretch the bounds.
    if (piece.volume === 0 && areaOf(piece.mesh) <= tolerance * size / 16) return [];
    for (const rim of rims.filter(({ isHole }) => isHole)) {
      holes.push({
        center: vertexOf(piece.mesh, lids.get(rim)![2]),
        edges: rim.edges.length,
        isClosed: piece.volume !== 0,
      });
    }
    if (closed.volume !== 0) hulls.push({ mesh: closed.mesh, lids: lidRanges(shell) });
    if (!closes) turnOutwards([closed].filter(({ volume }) => volume !== 0));
    return [piece];
  });

  const solids = pieces.filter(({ volume }) => volume !== 0);
  const volume = turnOutwards(solids);
  const sheets = pieces.filter(({ volume }) => volume === 0);
  const gather = (pieces: readonly Piece[]): Mesh =>
    joined(vertices, pieces.map(({ mesh }) => mesh.corners));
  return {
    solids: gather(solids),
    sheets: gather(sheets),
    hulls,
    tolerance,
    bounds: boundsOf(vertices, gather([...solids, ...sheets]).corners),
    area,
    volume,
    holes,
  };
}
