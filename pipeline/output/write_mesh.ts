import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { check, flag, optional, options, rule } from "../../core/base/check.ts";
import { surfaceMesh, type TriangleMesh } from "../../core/measure/liquid_mesh.ts";
import { type Every, everySchema } from "../stream/schedule.ts";
import type { Step } from "../stream/step.ts";
import { type OverwriteOption, replaceAtomically } from "./files.ts";
import { Series } from "./series.ts";
import { snapshotWriter } from "./scheduled_writer.ts";

/** What {@linkcode writeMesh} writes. */
export interface MeshOptions extends OverwriteOption {
  /** When to write. With a schedule the files are numbered by step, and listed in `PATH.series`. Default: the last step. */
  readonly every?: Every;
  /** Adds the wetted walls, for a solid that a renderer can refract light through. Default: the free surface alone. */
  readonly closed?: boolean;
}

const MESH_FORMAT = 1;

/** A face is its count of vertices in one byte, and their three indices. */
const BYTES_PER_FACE = 13;

const schema = options({
  every: optional(everySchema),
  closed: optional(flag, false),
  overwrite: optional(flag),
});

function plyBytes({ points, triangles }: TriangleMesh, time: number): Uint8Array {
  const header = new TextEncoder().encode([
    "ply",
    "format binary_little_endian 1.0",
    `comment Eddyline liquid surface; format ${MESH_FORMAT}; in m; time ${time} s`,
    `element vertex ${points.length / 3}`,
    ...[..."xyz"].map((axis) => `property float ${axis}`),
    `element face ${triangles.length / 3}`,
    "property list uchar int vertex_indices",
    "end_header\n",
  ].join("\n"));

  const bytes = new Uint8Array(
    header.length + 4 * points.length + BYTES_PER_FACE * triangles.length / 3,
  );
  const view = new DataView(bytes.buffer, header.length);
  bytes.set(header);
  points.forEach((x, k) => view.setFloat32(4 * k, x, true));
  triangles.forEach((vertex, k) => {
    const start = 4 * points.length + BYTES_PER_FACE * Math.floor(k / 3);
    view.setUint8(start, 3);
    view.setInt32(start + 1 + 4 * (k % 3), vertex, true);
  });
  return bytes;
}

/**
 * Writes a liquid's surface as triangles in a `.ply` file, which ParaView and Blender open. In 2D it is a ribbon one cell wide.
 *
 * @example
 * ```ts
 * import { writeMesh } from "eddyline";
 * const frames = writeMesh("out/splash.ply", { every: { time: 0.01 }, closed: true });
 * ```
 */
export function writeMesh(
  path: string,
  settings: MeshOptions = {},
): MonoTypeOperatorFunction<Step> {
  check(
    "writeMesh's path",
    rule('a path that ends in ".ply"', (x) => typeof x === "string" && /.\.ply$/.test(x)),
    path,
  );
  const { every, closed } = check("writeMesh", schema, settings);
  return snapshotWriter({
    name: "writeMesh",
    path,
    every,
    quantities: () => ["fill"],
    createSeries: () => new Series(path, MESH_FORMAT, settings),
    start: (_, series) => async (event, [fill]) => {
      const write = (partial: string): Promise<void> =>
        Deno.writeFile(partial, plyBytes(surfaceMesh(fill, closed), event.time));
      await (every ? series.add(event, write) : replaceAtomically(path, settings, write));
    },
  });
}
