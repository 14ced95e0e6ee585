/** The openings and the named solids of a mesh, as thin shapes that hold their triangles. */
import { magnitude } from "../../../core/base/vector.ts";
import { findOpenings, type Volume } from "../../../core/geometry/mesh/openings.ts";
import { areaOf, boundsOf, joined, type Repaired } from "../../../core/geometry/mesh/repair.ts";
import type { Mesh } from "../../../core/geometry/mesh/topology.ts";
import { ODD_DIRECTION } from "../../../core/geometry/mesh/triangle.ts";
import { difference, type MeshParts, type Opening, Shape } from "../../../core/geometry/shape.ts";
import type { TreeBuilder, TriangleTree } from "./triangle_tree.ts";

/** A part's shape reaches beyond its triangles by the rounding, and by this share of the mesh's size. */
const THICKNESS = 1e-5;

/** A mesh in the units of its file, and what it takes to make shapes of its parts. */
export interface PartSource {
  readonly repaired: Repaired;
  /** The tree of the repaired solids. */
  readonly tree: TriangleTree;
  /** The triangles of each solid that the file names. */
  readonly solids: ReadonlyMap<string, Mesh>;
  readonly buildTree: TreeBuilder;
  /** The file's unit in metres. */
  readonly scale: number;
}

function diameterOf({ bounds: { min, max } }: Repaired): number {
  return magnitude(max.map((end, axis) => end - min[axis]));
}

/** The points that lie on some triangles, to within the rounding. */
function skinOf(mesh: Mesh, { repaired, buildTree, scale }: PartSource): Shape {
  const thickness = 4 * repaired.tolerance + THICKNESS * diameterOf(repaired);
  const { min, max } = boundsOf(mesh.vertices, mesh.corners);
  let built: TriangleTree | undefined;
  const tree = (): TriangleTree => built ??= buildTree(mesh);
  return new Shape({
    dimensions: 3,
    distance: (x, y, z) => scale * (tree().distance(x / scale, y / scale, z / scale) - thickness),
    side(x, y, z, margin): number {
      const isWithin = (reach: number): boolean =>
        reach > 0 && tree().isWithin(x / scale, y / scale, z / scale, reach);
      if (!isWithin(thickness + margin / scale)) return 1;
      return isWithin(thickness - margin / scale) ? -1 : 0;
    },
    cuts: ([x, y, z], [u, v, w]) =>
      tree().cuts([x / scale, y / scale, z / scale], [u / scale, v / scale, w / scale], thickness),
    bounds: {
      min: min.map((x) => scale * (x - thickness)),
      max: max.map((x) => scale * (x + thickness)),
    },
    neverOverestimates: true,
  });
}

function volumeOf({ repaired, tree, buildTree }: PartSource): Volume {
  const { hulls, solids, sheets, tolerance } = repaired;
  const closed = sheets.corners.length === 0
    ? tree
    : buildTree(joined(solids.vertices, hulls.map(({ mesh }) => mesh.corners)));
  return {
    holds: (point) => closed.winding(point, ODD_DIRECTION) > 0,
    cuts: (from, to) => closed.cuts(from, to, tolerance),
    diameter: 1.01 * diameterOf(repaired),
    tolerance,
  };
}

function openingsOf(source: PartSource): Opening[] {
  const { repaired, scale } = source;
  return findOpenings(repaired.hulls, volumeOf(source)).map(({ center, normal, area, cover }) => ({
    center: center.map((x) => scale * x),
    normal,
    area: scale ** 2 * area,
    shape: skinOf(cover, source),
  }));
}

/** The line along which two solids meet belongs to the smaller one, so that no two overlap. */
function solidsOf(source: PartSource): Map<string, Shape> {
  const skins = [...source.solids].map(([name, mesh]) => (
    { name, area: areaOf(mesh), skin: skinOf(mesh, source) }
  ));
  const smallestFirst = skins.toSorted((a, b) => a.area - b.area).map(({ skin }) => skin);
  return new Map(skins.map(({ name, skin }) => {
    const smaller = smallestFirst.slice(0, smallestFirst.indexOf(skin));
    return [name, smaller.length > 0 ? difference(skin, ...smaller) : skin];
  }));
}

/** Finds a mesh's openings, and makes shapes of its named solids. */
export function meshPartsOf(source: PartSource): MeshParts {
  return { openings: openingsOf(source), solids: solidsOf(source) };
}
