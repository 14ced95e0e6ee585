// Small meshes, and their STL files.
import { stripVTControlCharacters } from "node:util";
import * as e from "eddyline";
import { scratch } from "./system.ts";

/** A box's twelve triangles, facing outwards. */
export function boxTriangles(min, max) {
  const corner = (n) => [0, 1, 2].map((axis) => n >> axis & 1 ? max[axis] : min[axis]);
  return ["0231", "4576", "0154", "2673", "0462", "1375"].flatMap(([a, b, c, d]) =>
    [[a, b, c], [a, c, d]].map((triangle) => triangle.map((n) => corner(Number(n))))
  );
}

export const asText = (triangles, name = "part") =>
  `solid ${name}\n${
    triangles.map((corners) =>
      `facet normal 0 0 0\n outer loop\n${
        corners.map((c) => `  vertex ${c.join(" ")}\n`).join("")
      } endloop\nendfacet\n`
    ).join("")
  }endsolid ${name}\n`;

export function asBinary(triangles, header = "", trailing = 0) {
  const bytes = new Uint8Array(84 + 50 * triangles.length + trailing);
  const view = new DataView(bytes.buffer);
  bytes.set(new TextEncoder().encode(header));
  view.setUint32(80, triangles.length, true);
  triangles.forEach((corners, t) =>
    corners.flat().forEach((x, k) => view.setFloat32(96 + 50 * t + 4 * k, x, true))
  );
  return bytes;
}

/** What some work gives, and what it has said on standard error. */
export async function withWarnings(work) {
  const original = console.error;
  const warnings = [];
  console.error = (message) => warnings.push(stripVTControlCharacters(message));
  try {
    return [await work(), warnings.join("\n")];
  } finally {
    console.error = original;
  }
}

/** Writes a file and reads it. */
export async function throughFile(read, name, content, options) {
  using folder = scratch();
  const path = `${folder.path}/${name}`;
  Deno.writeFileSync(
    path,
    typeof content === "string" ? new TextEncoder().encode(content) : content,
  );
  return await read(path, options);
}

export const stlOf = async (content, options) =>
  (await withWarnings(() => throughFile(e.loadStl, "part.stl", content, options)))[0];

export const utf16 = (text) =>
  new Uint8Array(Uint16Array.from(`\ufeff${text}`, (c) => c.charCodeAt(0)).buffer);

/** The wall of a tube through some rings of equally many points, and a cap on each end. */
export function tubeThrough(rings) {
  const wall = rings.slice(1).flatMap((ring, k) =>
    ring.flatMap((point, i) => {
      const [before, previous] = [rings[k], ring.at(i - 1)];
      return [[before.at(i - 1), before[i], point], [before.at(i - 1), point, previous]];
    })
  );
  // A fan from one point of the rim has slivers, as the caps of CAD programs do.
  const fan = (ring) => ring.slice(2).map((point, i) => [ring[0], ring[i + 1], point]);
  return { wall, caps: [fan(rings[0].toReversed()), fan(rings.at(-1))] };
}

/** A regular polygon about the x axis. */
export const ringAt = (x, radius, sides) =>
  Array.from({ length: sides }, (_, k) => 2 * Math.PI * (k + 0.5) / sides)
    .map((angle) => [x, radius * Math.cos(angle), radius * Math.sin(angle)]);

/** The surface of some unit cubes, each given by its low corner. */
export function cubesTriangles(cubes) {
  const keys = new Set(cubes.map(String));
  return cubes.flatMap((cube) =>
    boxTriangles(cube, cube.map((x) => x + 1)).filter((_, t) => {
      const side = t >> 1;
      const axis = 2 - (side >> 1);
      return !keys.has(String(cube.with(axis, cube[axis] + (side % 2 ? 1 : -1))));
    })
  );
}
