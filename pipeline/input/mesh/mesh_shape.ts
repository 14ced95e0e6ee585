/** The shape of some triangles, with their figures and their named parts. */
import { getOrAdd } from "../../../core/base/maps.ts";
import { joined, repair, type Repaired } from "../../../core/geometry/mesh/repair.ts";
import type { Mesh } from "../../../core/geometry/mesh/topology.ts";
import { ODD_DIRECTION } from "../../../core/geometry/mesh/triangle.ts";
import { type Point, Shape } from "../../../core/geometry/shape.ts";
import { meshPartsOf } from "./mesh_parts.ts";
import type { TreeBuilder } from "./triangle_tree.ts";
import type { Triangles } from "./triangles.ts";

/** A shape from the triangles of a file, with their figures in metres. */
export interface StlShape extends Shape {
  readonly triangles: number;
  /** Whether the surface has no holes. */
  readonly closed: boolean;
  readonly holes: number;
  readonly openEdges: number;
  readonly area: number;
  /** The volume with the holes closed. Where solids overlap, each counts in full. */
  readonly volume: number;
}

/** What it takes to make shapes of a file's triangles. */
export interface MeshSource {
  readonly file: string;
  /** The file's unit in metres. */
  readonly scale: number;
  readonly buildTree: TreeBuilder;
}

/** The triangles of each part that has a name. Parts of the same name count as one. */
export function namedMeshes({ coordinates, parts }: Triangles): Map<string, Mesh> {
  const lists = new Map<string, Uint32Array[]>();
  parts.forEach(({ name, triangle }, k) => {
    const count = (parts[k + 1]?.triangle ?? coordinates.length / 9) - triangle;
    if (name === "" || count === 0) return;
    const corners = new Uint32Array(3 * count).map((_, corner) => 3 * triangle + corner);
    getOrAdd(lists, name, () => []).push(corners);
  });
  return new Map([...lists].map(([name, corners]) => [name, joined(coordinates, corners)]));
}

function shapeOf(
  repaired: Repaired,
  named: ReadonlyMap<string, Mesh>,
  { file, scale, buildTree }: MeshSource,
): Shape {
  const { tolerance, bounds } = repaired;
  const solids = buildTree(repaired.solids);
  const sheets = buildTree(repaired.sheets);
  const { min, max } = bounds;
  const inFile = ([x, y, z]: Point): Point => [x / scale, y / scale, z / scale];
  const beyondBounds = ([x, y, z]: Point): number =>
    Math.max(min[0] - x, x - max[0], min[1] - y, y - max[1], min[2] - z, z - max[2]);
  const sign = (point: Point): number =>
    beyondBounds(point) < 0 && solids.winding(point, ODD_DIRECTION) > 0 ? -1 : 1;

  return new Shape({
    dimensions: 3,
    distance(...position): number {
      const point = inFile(position);
      return scale * Math.min(sign(point) * solids.distance(...point), sheets.distance(...point));
    },
    side(x, y, z, margin): number {
      const point = inFile([x, y, z]);
      const reach = margin / scale + tolerance;
      if (beyondBounds(point) > reach) return 1;
      // A sheet counts as solid within the rounding of its vertices.
      if (reach < 2 * tolerance && sheets.isWithin(...point, tolerance)) return -1;
      if (solids.isWithin(...point, reach)) return 0;
      return sign(point) < 0 ? -1 : Number(!sheets.isWithin(...point, reach));
    },
    cuts: (from, to) =>
      [solids, sheets].flatMap((tree) => tree.cuts(inFile(from), inFile(to), tolerance)),
    bounds: { min: min.map((x) => scale * x), max: max.map((x) => scale * x) },
    neverOverestimates: true,
    file,
    findParts: () => meshPartsOf({ repaired, tree: solids, solids: named, buildTree, scale }),
  });
}

/** The shape of a repaired surface, which was made of so many triangles. */
export function measuredShape(
  repaired: Repaired,
  triangles: number,
  named: ReadonlyMap<string, Mesh>,
  source: MeshSource,
): StlShape {
  return Object.assign(shapeOf(repaired, named, source), {
    triangles,
    closed: repaired.holes.length === 0,
    holes: repaired.holes.length,
    openEdges: repaired.holes.reduce((sum, { edges }) => sum + edges, 0),
    area: source.scale ** 2 * repaired.area,
    volume: source.scale ** 3 * repaired.volume,
  });
}

/** Each named mesh as a shape of its own, which is made when it is first asked for. Its holes stay open. */
export function partShapes(
  named: ReadonlyMap<string, Mesh>,
  source: MeshSource,
): Record<string, StlShape> {
  const parts = {};
  for (const [name, { vertices, corners }] of named) {
    let shape: StlShape | undefined;
    const make = (): StlShape => {
      const coordinates = new Float64Array(3 * corners.length)
        .map((_, k) => vertices[3 * corners[Math.floor(k / 3)] + k % 3]);
      return measuredShape(repair(coordinates, false), corners.length / 3, new Map(), source);
    };
    Object.defineProperty(parts, name, { enumerable: true, get: () => shape ??= make() });
  }
  return parts;
}
