import { check, oneOf, optional, options, positive, rounded, show } from "../../core/base/check.ts";
import { getOrAdd } from "../../core/base/maps.ts";
import { joined, repair, type Repaired } from "../../core/geometry/mesh/repair.ts";
import type { Mesh } from "../../core/geometry/mesh/topology.ts";
import { ODD_DIRECTION } from "../../core/geometry/mesh/triangle.ts";
import { type Point, Shape } from "../../core/geometry/shape.ts";
import { badFile, type Path, pathOf } from "../stream/input_file.ts";
import { printNotice } from "../stream/print_notice.ts";
import { readBytes } from "./file_content.ts";
import { meshPartsOf } from "./mesh_parts.ts";
import { parseStl, type Triangles } from "./stl_format.ts";
import { TriangleTree } from "./triangle_tree.ts";

/** The largest file holds ten million triangles in binary, and about two million as text. */
const MAX_MEGABYTES = 500;

/** How {@linkcode loadStl} reads. */
export interface StlOptions {
  /** The file's unit in metres, such as 0.001 for millimetres. Default: 1. */
  readonly scale?: number;
  /**
   * `"close"`, the default, puts a lid on each small hole, with a warning. `"keep"` leaves a piece with
   * holes as a wall of no thickness, as suits a duct or a sail.
   */
  readonly holes?: "close" | "keep";
}

/** A shape from an STL file, with the file's figures in metres. */
export interface StlShape extends Shape {
  readonly triangles: number;
  /** Whether the file has no holes. */
  readonly closed: boolean;
  readonly holes: number;
  readonly openEdges: number;
  readonly area: number;
  /** The volume with the holes closed. Where solids overlap, each counts in full. */
  readonly volume: number;
}

/** The triangles of each solid that has a name. Solids of the same name count as one. */
function namedSolids({ coordinates, solids }: Triangles): Map<string, Mesh> {
  const lists = new Map<string, Uint32Array[]>();
  solids.forEach(({ name, triangle }, k) => {
    const count = (solids[k + 1]?.triangle ?? coordinates.length / 9) - triangle;
    if (name === "" || count === 0) return;
    const corners = new Uint32Array(3 * count).map((_, corner) => 3 * triangle + corner);
    getOrAdd(lists, name, () => []).push(corners);
  });
  return new Map([...lists].map(([name, corners]) => [name, joined(coordinates, corners)]));
}

async function shapeOf(
  file: string,
  repaired: Repaired,
  named: ReadonlyMap<string, Mesh>,
  scale: number,
): Promise<Shape> {
  const { tolerance, bounds } = repaired;
  const buildTree = await TriangleTree.builder();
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

function warnOfHoles(file: string, { holes }: Repaired): void {
  for (const isClosed of [true, false]) {
    const matching = holes.filter((hole) => hole.isClosed === isClosed);
    if (matching.length === 0) continue;
    const fate = isClosed
      ? 'A lid now closes each; holes: "keep" would leave them open.'
      : "The pieces with these are walls of no thickness, with fluid on both sides.";
    const count = matching.length === 1 ? "a hole" : `${matching.length} holes, the first`;
    const center = matching[0].center.map((x) => rounded(x));
    printNotice(`Warning: ${show(file)} has ${count} around ${show(center)}. ${fate}`);
  }
}

const schema = options({
  scale: optional(positive, 1),
  holes: optional(oneOf(["close", "keep"]), "close"),
});

/**
 * Reads a part from an STL file, text or binary, of up to 500 MB. Its triangles may face either way.
 *
 * @example
 * ```ts
 * import { loadStl, rotate } from "eddyline";
 * const corners = ["0 0 0", "0 10 0", "10 0 0", "0 0 10"];
 * const facets = corners.map((_, k) => corners.toSpliced(k, 1).map((c) => `vertex ${c}\n`).join(""));
 * const text = facets.map((facet) => `facet normal 0 0 0\nouter loop\n${facet}endloop\nendfacet\n`);
 * await Deno.writeTextFile("part.stl", `solid part\n${text.join("")}endsolid\n`);
 *
 * const part = rotate(await loadStl("part.stl", { scale: 0.001 }), { degrees: 10, axis: "y" });
 * ```
 */
export async function loadStl(path: Path, settings: StlOptions = {}): Promise<StlShape> {
  const file = pathOf("loadStl", path);
  const { scale, holes } = check("loadStl", schema, settings);
  const triangles = parseStl(file, await readBytes(file, MAX_MEGABYTES));
  const { coordinates, breaksOffAt } = triangles;
  const repaired = repair(coordinates, holes === "close");
  const closed = repaired.holes.length === 0;
  if (breaksOffAt !== undefined && !closed) {
    throw badFile(
      file,
      `has been cut short at line ${breaksOffAt}, with no "endsolid"`,
      "Export or copy the file again",
    );
  }
  const hasTriangles = repaired.bounds.min[0] <= repaired.bounds.max[0];
  if (!hasTriangles) {
    throw badFile(file, "has no triangle with an area", "Export the part again");
  }
  if (holes === "close") warnOfHoles(file, repaired);

  return Object.assign(await shapeOf(file, repaired, namedSolids(triangles), scale), {
    triangles: coordinates.length / 9,
    closed,
    holes: repaired.holes.length,
    openEdges: repaired.holes.reduce((sum, { edges }) => sum + edges, 0),
    area: scale ** 2 * repaired.area,
    volume: scale ** 3 * repaired.volume,
  });
}
