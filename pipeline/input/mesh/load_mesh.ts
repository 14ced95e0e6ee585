import {
  check,
  oneOf,
  optional,
  options,
  positive,
  rounded,
  show,
  showPlace,
} from "../../../core/base/check.ts";
import { repair, type Repaired } from "../../../core/geometry/mesh/repair.ts";
import { badFile, type Path, pathOf } from "../../stream/input_file.ts";
import { printNotice } from "../../stream/print_notice.ts";
import { readGzipped } from "../archive.ts";
import { type MeshFormat, readMesh } from "./formats.ts";
import { measuredShape, namedMeshes, partShapes, type StlShape } from "./mesh_shape.ts";
import { parseStl } from "./stl_format.ts";
import { TriangleTree } from "./triangle_tree.ts";
import { EXPORT_AGAIN, MAX_MEGABYTES, type Triangles } from "./triangles.ts";

/** How {@linkcode loadMesh} and {@linkcode loadStl} read. */
export interface StlOptions {
  /** The file's unit in metres, such as 0.001 for millimetres. Default: the one that the file states, or else 1. */
  readonly scale?: number;
  /**
   * `"close"`, the default, puts a lid on each small hole, with a warning. `"keep"` leaves a piece with
   * holes as a wall of no thickness, as suits a duct or a sail.
   */
  readonly holes?: "close" | "keep";
}

/** A shape from a mesh or a CAD file. */
export interface MeshShape extends StlShape {
  readonly format: MeshFormat;
  /** The unit that the file states, in metres. STL, OBJ and PLY state none. */
  readonly unit: number | undefined;
  /** The solids, groups or objects that the file names, each as a shape with its own figures. */
  readonly parts: Readonly<Record<string, StlShape>>;
}

function warnOfHoles(file: string, { holes, tolerance }: Repaired): void {
  for (const isClosed of [true, false]) {
    const matching = holes.filter((hole) => hole.isClosed === isClosed);
    if (matching.length === 0) continue;
    const fate = isClosed
      ? 'A lid now closes each; holes: "keep" would leave them open.'
      : "The pieces with these are walls of no thickness, with fluid on both sides.";
    const count = matching.length === 1 ? "a hole" : `${matching.length} holes, the first`;
    const center = showPlace(matching[0].center, 1000 * tolerance);
    printNotice(`Warning: ${show(file)} has ${count} around ${center}. ${fate}`);
  }
}

async function shapeOf(
  file: string,
  format: MeshFormat,
  triangles: Triangles,
  { scale = triangles.unit ?? 1, holes }: StlOptions,
): Promise<MeshShape> {
  const { coordinates, breaksOff, unit } = triangles;
  const repaired = repair(coordinates, holes === "close");
  if (breaksOff !== undefined && repaired.holes.length > 0) {
    throw badFile(file, `has been cut short ${breaksOff}`, EXPORT_AGAIN);
  }
  const hasTriangles = repaired.bounds.min[0] <= repaired.bounds.max[0];
  if (!hasTriangles) throw badFile(file, "has no triangle with an area", "Export the part again");

  if (holes === "close") warnOfHoles(file, repaired);
  if (unit !== undefined && Math.abs(scale / unit - 1) > 1e-6) {
    printNotice(
      `Warning: ${show(file)} states a unit of ${rounded(unit)} m, and the scale of ${
        rounded(scale)
      } m takes its place.`,
    );
  }

  const source = { file, scale, buildTree: await TriangleTree.builder() };
  const named = namedMeshes(triangles);
  const shape = measuredShape(repaired, coordinates.length / 9, named, source);
  return Object.assign(shape, { format, unit, parts: partShapes(named, source) });
}

const schema = options({
  scale: optional(positive),
  holes: optional(oneOf(["close", "keep"]), "close"),
});

/**
 * Reads a part from an STL, OBJ, PLY, 3MF, glTF or STEP file of up to 500 MB, which may be gzipped. Its triangles may face
 * either way.
 *
 * @example
 * ```ts
 * import { loadMesh } from "eddyline";
 * const vertices = "v 0 0 0\nv 0 10 0\nv 10 0 0\nv 0 0 10\n";
 * await Deno.writeTextFile("tent.obj", `${vertices}g floor\nf 1 2 3\ng roof\nf 1 4 2\nf 1 3 4\nf 2 4 3\n`);
 *
 * const tent = await loadMesh("tent.obj", { scale: 0.1 });
 * console.log(tent.volume, tent.parts.roof.area);
 * ```
 */
export async function loadMesh(path: Path, settings: StlOptions = {}): Promise<MeshShape> {
  const file = pathOf("loadMesh", path);
  const given = check("loadMesh", schema, settings);
  return await shapeOf(file, ...await readMesh(file), given);
}

/**
 * Reads a part as {@linkcode loadMesh} does, from an STL file alone, whatever its name.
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
  const given = check("loadStl", schema, settings);
  const { bytes } = await readGzipped(file, MAX_MEGABYTES);
  return await shapeOf(file, "stl", parseStl(file, bytes), given);
}
