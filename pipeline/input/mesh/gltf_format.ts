/** glTF 2, as JSON or binary: the meshes of its scene, placed by their nodes. Its unit is the metre. */
import { Buffer } from "node:buffer";
import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import type { GLTF, Node, Primitive } from "npm:@gltf-transform/core@4.5.1";
import { show } from "../../../core/base/check.ts";
import { CaseError } from "../../../core/base/errors.ts";
import { badFile } from "../../stream/input_file.ts";
import { decodeText, readBytes } from "../file_content.ts";
import {
  checkTriangleCount,
  EXPORT_AGAIN,
  MAX_MEGABYTES,
  type Placement,
  TriangleList,
  type Triangles,
} from "./triangles.ts";

/** The modes of the primitives that are surfaces. The lower ones are points and lines. */
const MODE = { triangles: 4, strip: 5, fan: 6 } as const;

/** Extensions that store or place triangles in ways that are not read. */
const UNREAD = /draco|meshopt|gpu_instancing/i;

type Bytes = Uint8Array<ArrayBuffer>;

export function isBinaryGltf(bytes: Uint8Array): boolean {
  return String.fromCharCode(...bytes.subarray(0, 4)) === "glTF";
}

/** The JSON of a file, and the buffer that a binary one has after it. */
function chunksOf(path: string, bytes: Uint8Array): { json: GLTF.IGLTF; binary?: Bytes } {
  if (!isBinaryGltf(bytes)) return { json: JSON.parse(decodeText(bytes)) };
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length < 20 || view.getUint32(8, true) > bytes.length) {
    throw badFile(path, `has been cut short at byte ${bytes.length}`, EXPORT_AGAIN);
  }
  const jsonEnd = 20 + view.getUint32(12, true);
  return {
    json: JSON.parse(decodeText(bytes.subarray(20, jsonEnd))),
    binary: new Uint8Array(bytes.subarray(jsonEnd + 8)),
  };
}

/** The path of a file that a glTF file names. It must lie in that file's folder or below, also once links are followed. */
async function pathWithin(path: string, uri: string): Promise<string> {
  const folder = await Deno.realPath(dirname(resolve(path)));
  const name = decodeURIComponent(uri.replace(/%(?![\da-f]{2})/gi, "%25")).replaceAll("\\", "/");
  const isOutside = (target: string): boolean =>
    relative(folder, target).split(sep)[0] === ".." || isAbsolute(relative(folder, target));
  const isUrl = /^([a-z][a-z\d+.-]+:|\/\/)/i.test(name);
  const target = resolve(folder, name);
  const staysInside = !isUrl && !/^[a-z]:/i.test(name) && !isOutside(target) &&
    !isOutside(await Deno.realPath(target).catch(() => target));
  if (staysInside) return target;
  throw badFile(
    path,
    `points to ${show(uri.slice(0, 100))}, ${isUrl ? "which is a URL" : "outside its folder"}`,
    "Export it as one .glb file, or with its other files beside it",
  );
}

/** The content of each buffer. The paths of pictures are checked too, though those are not read. */
async function buffersOf(
  path: string,
  json: GLTF.IGLTF,
  binary: Bytes | undefined,
): Promise<Bytes[]> {
  const { buffers = [], images = [] } = json;
  const isInline = (uri: string): boolean => /^data:/i.test(uri);
  for (const { uri } of images) if (uri && !isInline(uri)) await pathWithin(path, uri);

  let total = 0;
  return await Array.fromAsync(buffers, async ({ uri, byteLength }) => {
    const bytes = !uri
      ? binary ?? new Uint8Array()
      : isInline(uri)
      ? new Uint8Array(Buffer.from(uri.slice(uri.indexOf(",") + 1), "base64"))
      : await readBytes(await pathWithin(path, uri), MAX_MEGABYTES) as Bytes;
    total += bytes.length;
    if (total > 1e6 * MAX_MEGABYTES) {
      throw badFile(
        path,
        `has buffers past the limit of ${MAX_MEGABYTES} MB`,
        "Save it with less detail",
      );
    }
    if (bytes.length >= byteLength) return bytes;
    const which = uri && !isInline(uri) ? show(uri) : "a buffer";
    throw badFile(
      path,
      `has ${which} cut short, at byte ${bytes.length} of ${byteLength}`,
      EXPORT_AGAIN,
    );
  });
}

/** A glTF document cut down to its geometry, so that reading it needs no textures and no material extensions. */
function geometryOf(json: GLTF.IGLTF): GLTF.IGLTF {
  const { asset, scene, scenes, accessors, bufferViews } = json;
  return {
    asset,
    scene,
    scenes,
    accessors,
    bufferViews,
    buffers: json.buffers?.map(({ byteLength }, k) => ({ byteLength, uri: `${k}` })),
    nodes: json.nodes?.map((node) => ({ ...node, camera: undefined, skin: undefined })),
    meshes: json.meshes?.map(({ name, primitives }) => ({
      name,
      primitives: primitives.filter(({ attributes }) => attributes.POSITION !== undefined).map((
        { attributes: { POSITION }, indices, mode },
      ) => ({ attributes: { POSITION }, indices, mode })),
    })),
  };
}

function cornerCount(primitive: Primitive): number {
  return (primitive.getIndices() ?? primitive.getAttribute("POSITION")!).getCount();
}

/** Three vertices for each triangle of a primitive. */
function cornersOf(primitive: Primitive): ArrayLike<number> {
  const count = cornerCount(primitive);
  const given = primitive.getIndices()?.getArray() ?? new Uint32Array(count).map((_, k) => k);
  if (primitive.getMode() === MODE.triangles) return given;

  const isFan = primitive.getMode() === MODE.fan;
  const corners = new Uint32Array(3 * Math.max(0, count - 2));
  for (let k = 0; k < count - 2; k++) {
    const triangle = isFan ? [0, k + 1, k + 2] : [k, k + 1 + k % 2, k + 2 - k % 2];
    corners.set(triangle.map((place) => given[place]), 3 * k);
  }
  return corners;
}

function addPrimitive(list: TriangleList, node: Node, primitive: Primitive): void {
  const positions = primitive.getAttribute("POSITION")!;
  const vertices = new Float64Array(3 * positions.getCount());
  for (let k = 0; 3 * k < vertices.length; k++) vertices.set(positions.getElement(k, []), 3 * k);

  const matrix = node.getWorldMatrix();
  const column = (k: number): number[] => matrix.slice(4 * k, 4 * k + 3);
  const placement: Placement = [column(0), column(1), column(2), column(3)];
  list.startPart(node.getName() || node.getMesh()!.getName());
  list.add(vertices, cornersOf(primitive), placement);
}

async function readScene(path: string, bytes: Uint8Array): Promise<Triangles> {
  const { json, binary } = chunksOf(path, bytes);
  if (!/^2\./.test(json.asset?.version)) {
    throw badFile(path, "is no glTF 2 file", "Export it as one");
  }
  const instancing = json.extensionsUsed?.filter((name) => /instancing/.test(name)) ?? [];
  const unread = [...json.extensionsRequired ?? [], ...instancing].find((name) =>
    UNREAD.test(name)
  );
  if (unread) {
    throw badFile(
      path,
      `needs the extension ${show(unread)}`,
      "Export it without compression and instancing",
    );
  }
  // An accessor may be all zeros, and then takes no room in the file.
  checkTriangleCount(path, (json.accessors ?? []).reduce((sum, { count }) => sum + count / 15, 0));

  const resources = Object.fromEntries((await buffersOf(path, json, binary)).entries());
  const { Logger, WebIO } = await import("npm:@gltf-transform/core@4.5.1");
  const reader = new WebIO().setLogger(new Logger(Logger.Verbosity.SILENT));
  const root = (await reader.readJSON({ json: geometryOf(json), resources })).getRoot();

  const scene = root.getDefaultScene() ?? root.listScenes()[0];
  const nodes: Node[] = scene ? [] : root.listNodes();
  scene?.traverse((node) => nodes.push(node));
  const surfaces = nodes.flatMap((node) =>
    (node.getMesh()?.listPrimitives() ?? []).filter((each) => each.getMode() >= MODE.triangles)
      .map((primitive) => ({ node, primitive }))
  );
  checkTriangleCount(
    path,
    surfaces.reduce((sum, { primitive }) => sum + cornerCount(primitive) / 3, 0),
  );

  const list = new TriangleList(path);
  for (const { node, primitive } of surfaces) addPrimitive(list, node, primitive);
  return { ...list.finish(), unit: 1 };
}

export function parseGltf(path: string, bytes: Uint8Array): Promise<Triangles> {
  return readScene(path, bytes).catch((error) => {
    if (error instanceof CaseError) throw error;
    throw badFile(path, `is damaged or cut short: ${error.message}`, EXPORT_AGAIN);
  });
}
