/** The two encodings of STL. Normals are not read: files get them wrong, and the repair needs none. */
import { show } from "../../core/base/check.ts";
import { Table } from "../../core/kernel/table.ts";
import { badFile } from "../stream/input_file.ts";
import { decodeText, parseNumber } from "./file_content.ts";

const HEADER = 84;
const RECORD = 50;
const AGAIN = "Export or copy the file again";

/** The triangles of a file. */
export interface Triangles {
  /** Nine for each. */
  readonly coordinates: Float64Array;
  /** The last line of a text that has no "endsolid", and so may have been cut short. */
  readonly breaksOffAt?: number;
}

function readBinary(path: string, view: DataView, count: number): Triangles {
  const coordinates = new Float64Array(9 * count);
  for (let k = 0; k < coordinates.length; k++) {
    const triangle = Math.floor(k / 9);
    const offset = HEADER + RECORD * triangle + 12 + 4 * (k % 9);
    if (Number.isFinite(coordinates[k] = view.getFloat32(offset, true))) continue;
    throw badFile(
      path,
      `has the coordinate ${coordinates[k]} in triangle ${triangle + 1}, at byte ${offset}`,
      AGAIN,
    );
  }
  return { coordinates };
}

function readText(path: string, text: string): Triangles {
  // A solid's name may hold any word, and ends with its line or at the first facet.
  const statement =
    /\b(?:vertex\b\s*(\S*)\s*(\S*)\s*(\S*)|(end)? ?(?:(facet)\b|solid(?:(?!facet\s+normal)[^\r\n])*))/gi;
  const lineAt = (index: number): number => text.slice(0, index).split(/\r\n?|\n/).length;
  const vertices = new Table(Float64Array);
  let corners: number | undefined;
  let isEnded = false;
  for (const match of text.matchAll(statement)) {
    const [, x, y, z, end, facet] = match;
    const refuse = (fault: string): never => {
      throw badFile(path, `has ${fault} at line ${lineAt(match.index)}`, AGAIN);
    };
    if (x !== undefined) {
      const words = [x, y, z];
      const vertex = words.map((word) => word && !/[xob]/i.test(word) ? Number(word) : NaN);
      vertex.forEach((value, axis) => {
        if (Number.isFinite(value) || Number.isFinite(vertex[axis] = parseNumber(words[axis]))) {
          return;
        }
        refuse(
          words[axis]
            ? `${show(words[axis].slice(0, 30))} in place of a finite number`
            : "been cut short",
        );
      });
      corners = 1 + (corners ?? refuse("a vertex outside any facet"));
      vertices.add(vertex);
    } else if (facet && end) {
      if (corners !== 3) refuse(`a facet with ${corners ?? 0} vertices`);
      corners = undefined;
    } else {
      if (corners !== undefined) refuse("a facet without its end");
      [corners, isEnded] = [facet ? 0 : undefined, end !== undefined];
    }
  }
  const breaksOffAt = isEnded ? undefined : lineAt(text.trimEnd().length);
  if (corners !== undefined) {
    throw badFile(path, `has been cut short at line ${breaksOffAt}, within a facet`, AGAIN);
  }
  return { coordinates: vertices.take(), breaksOffAt };
}

/** Tells the encodings apart by the count and the content, since a binary header may start with "solid". */
export function parseStl(path: string, bytes: Uint8Array): Triangles {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const room = (bytes.length - HEADER) / RECORD;
  // A program that streams its triangles may leave the count at zero.
  const count = room < 0 ? NaN : view.getUint32(80, true) || (Number.isInteger(room) ? room : 0);
  const start = decodeText(bytes.subarray(0, 512)).replace(/\0+$/, "");
  const isText = /(^|\s)(solid|facet)/i.test(start) &&
    (room < 0 || /facet|endsolid/i.test(start)) &&
    !start.slice(0, 256).split(/endsolid/i)[0].includes("\0");
  if (count !== room && isText) return readText(path, decodeText(bytes));
  if (count <= room) return readBinary(path, view, count);
  if (room < 0 || !bytes.subarray(80, 512).some((byte) => byte < 9)) {
    throw badFile(
      path,
      `is no STL file: it starts with ${show(start.slice(0, 20))} at line 1`,
      "Export the part as STL",
    );
  }
  throw badFile(
    path,
    `has been cut short at byte ${bytes.length}, in triangle ${
      Math.floor(room) + 1
    } of the ${count} that its header counts`,
    `${AGAIN}, as STL`,
  );
}
