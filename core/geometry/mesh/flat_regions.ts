/** The flat regions of a closed mesh that have a sharp edge, in spite of noise and slivers. */
import { crossProduct, magnitude, scalarProduct, type Vector } from "../../base/vector.ts";
import { type Mesh, nextEdge, vertexOf } from "./topology.ts";
import { Triangle } from "./triangle.ts";

/** The surface has a sharp edge where it turns by more than this angle, in radians. */
export const SHARP_TURN = 20 * Math.PI / 180;

/** A triangle lies in a region's plane if the cosine between their normals is above this. */
const PARALLEL = Math.cos(10 * Math.PI / 180);

/** A triangle's normal is not trusted if it is narrower than this share of a region's size. */
const SLIVER = 2e-3;

/** The mean plane of some triangles. */
export interface MeanPlane {
  /** The centroid of the area. */
  readonly center: Vector;
  readonly normal: Vector;
  /** The area as seen along the normal. */
  readonly area: number;
}

/** An edge at which a region ends. */
export interface RegionEdge {
  readonly length: number;
  /** The triangle beyond the edge. */
  readonly neighbor: number;
  /** The unit normal of that triangle. */
  readonly wallNormal: Vector;
  /** The angle by which the surface turns there, in radians: positive where the solid is convex. */
  readonly turn: number;
}

/** Triangles that hang together and lie in one plane. */
export interface FlatRegion extends MeanPlane {
  readonly triangles: readonly number[];
  readonly rim: readonly RegionEdge[];
}

function triangleOf(edge: number): number {
  return Math.floor(edge / 3);
}

function centroidOf({ ax, ay, az, ux, uy, uz, vx, vy, vz }: Triangle): Vector {
  return [ax + (ux + vx) / 3, ay + (uy + vy) / 3, az + (uz + vz) / 3];
}

function unitNormalOf({ nx, ny, nz, area }: Triangle): Vector {
  return area > 0 ? [nx, ny, nz].map((x) => x / (2 * area)) : [0, 0, 0];
}

/** How far a point lies in front of a plane. */
export function heightOver({ center, normal }: MeanPlane, point: Vector): number {
  return scalarProduct(normal, point.map((x, axis) => x - center[axis]));
}

/** A triangle that faces against the others counts negative, as in a fan over a rim that is not convex. */
export function meanPlaneOf(mesh: Mesh, triangles: readonly number[]): MeanPlane {
  const triangle = new Triangle();
  const sum = [0, 0, 0];
  for (const t of triangles) {
    const { nx, ny, nz } = triangle.load(mesh, t);
    [nx, ny, nz].forEach((x, axis) => sum[axis] += x / 2);
  }
  const area = magnitude(sum);
  const normal = sum.map((x) => x / area);

  const center = [0, 0, 0];
  for (const t of triangles) {
    const share = triangle.load(mesh, t).facing(normal[0], normal[1], normal[2]) / (2 * area);
    centroidOf(triangle).forEach((x, axis) => center[axis] += share * x);
  }
  return { center, normal, area };
}

/** Grows regions on one mesh. */
class RegionFinder {
  readonly #triangle = new Triangle();
  /** 1 for each triangle that is parallel to a region which holds it, or may join no region. */
  readonly #taken: Uint8Array;

  constructor(
    readonly mesh: Mesh,
    readonly rings: Uint32Array,
    readonly tolerance: number,
    readonly isExcluded: (triangle: number) => boolean,
  ) {
    this.#taken = new Uint8Array(mesh.corners.length / 3).map((_, t) => Number(isExcluded(t)));
  }

  *regions(): Generator<FlatRegion, void> {
    for (const seed of this.#seeds()) {
      if (this.#taken[seed]) continue;
      const members = this.#grow(seed);
      const triangles = [...members];
      const plane = meanPlaneOf(this.mesh, triangles);
      yield { ...plane, triangles, rim: this.#rimOf(members, plane) };
    }
  }

  /** The triangles at sharp edges. The largest come first, since their normals are the surest. */
  #seeds(): number[] {
    const { mesh, rings } = this;
    const other = new Triangle();
    const seeds: { triangle: number; area: number }[] = [];
    for (let triangle = 0; 3 * triangle < rings.length; triangle++) {
      const { nx, ny, nz, area } = this.#triangle.load(mesh, triangle);
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        const product = other.load(mesh, triangleOf(rings[edge])).facing(nx, ny, nz);
        if (area === 0 || product > 4 * area * other.area * Math.cos(SHARP_TURN)) continue;
        seeds.push({ triangle, area });
        break;
      }
    }
    return seeds.sort((a, b) => b.area - a.area).map(({ triangle }) => triangle);
  }

  #neighborsOf(triangle: number): number[] {
    return [0, 1, 2].map((k) => triangleOf(this.rings[3 * triangle + k]));
  }

  /** Spreads in rounds. Each fits the plane anew, and tries again the triangles that were left out. */
  #grow(seed: number): Set<number> {
    const members = new Set([seed]);
    this.#taken[seed] = 1;
    let waiting = new Set(this.#neighborsOf(seed));
    for (let before = 0; members.size > before;) {
      before = members.size;
      const plane = meanPlaneOf(this.mesh, [...members]);
      const leftOut = new Set<number>();
      for (const triangle of waiting) {
        if (members.has(triangle)) continue;
        if (!this.#joins(triangle, plane)) {
          leftOut.add(triangle);
          continue;
        }
        members.add(triangle);
        for (const neighbor of this.#neighborsOf(triangle)) waiting.add(neighbor);
      }
      waiting = leftOut;
    }
    return members;
  }

  /** Whether a triangle belongs to a region. A sliver in the plane does, and stays free for other regions. */
  #joins(triangle: number, plane: MeanPlane): boolean {
    const { mesh } = this;
    const loaded = this.#triangle.load(mesh, triangle);
    if (!this.#taken[triangle] && scalarProduct(unitNormalOf(loaded), plane.normal) > PARALLEL) {
      this.#taken[triangle] = 1;
      return true;
    }

    const { ux, uy, uz, vx, vy, vz, area } = loaded;
    const slack = SLIVER * Math.sqrt(plane.area) + 4 * this.tolerance;
    const isSliver = area <= slack * Math.max(Math.hypot(ux, uy, uz), Math.hypot(vx, vy, vz));
    const isInPlane = (k: number): boolean =>
      Math.abs(heightOver(plane, vertexOf(mesh, mesh.corners[3 * triangle + k]))) <= slack;
    return isSliver && !this.isExcluded(triangle) && [0, 1, 2].every(isInPlane);
  }

  #rimOf(members: ReadonlySet<number>, { normal }: MeanPlane): RegionEdge[] {
    const { mesh, rings } = this;
    const rim: RegionEdge[] = [];
    for (const triangle of members) {
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        const neighbor = triangleOf(rings[edge]);
        if (members.has(neighbor)) continue;
        const from = vertexOf(mesh, mesh.corners[edge]);
        const along = vertexOf(mesh, mesh.corners[nextEdge(edge)]).map((x, axis) => x - from[axis]);
        const outwards = crossProduct(along, normal);
        const length = magnitude(outwards);
        const wallNormal = unitNormalOf(this.#triangle.load(mesh, neighbor));
        const turn = Math.atan2(
          scalarProduct(wallNormal, outwards),
          length * scalarProduct(wallNormal, normal),
        );
        rim.push({ length, neighbor, wallNormal, turn });
      }
    }
    return rim;
  }
}

/** The flat regions of a closed mesh that faces outwards. `rings` are its `edgeRings`. */
export function flatRegions(
  mesh: Mesh,
  rings: Uint32Array,
  tolerance: number,
  isExcluded: (triangle: number) => boolean,
): Iterable<FlatRegion> {
  return new RegionFinder(mesh, rings, tolerance, isExcluded).regions();
}
