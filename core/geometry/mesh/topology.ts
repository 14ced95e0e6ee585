/** From loose triangles to shared vertices and edges. Hash tables keep the time linear. */
import type { Point } from "../shape.ts";

/** Triangles with shared vertices. Half-edge 3t + k leaves corner k of triangle t. */
export interface Mesh {
  /** x, y and z of each vertex. */
  readonly vertices: Float64Array;
  /** The three vertices of each triangle. */
  readonly corners: Uint32Array;
}

/** The position of one of a mesh's vertices. */
export function vertexOf({ vertices }: Mesh, vertex: number): Point {
  return [vertices[3 * vertex], vertices[3 * vertex + 1], vertices[3 * vertex + 2]];
}

/** For each of `count` items, finds the first item that is equal to it. */
function firstEquals(
  count: number,
  hash: (item: number) => number,
  same: (a: number, b: number) => boolean,
): Uint32Array {
  const mask = 2 ** Math.ceil(Math.log2(2 * count + 2)) - 1;
  const table = new Int32Array(mask + 1).fill(-1);
  const firsts = new Uint32Array(count);
  for (let item = 0; item < count; item++) {
    let slot = hash(item) & mask;
    while (table[slot] >= 0 && !same(table[slot], item)) slot = slot + 1 & mask;
    if (table[slot] < 0) table[slot] = item;
    firsts[item] = table[slot];
  }
  return firsts;
}

/** Mixes one more 32-bit word into a hash. */
function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word ^ word >>> 16, 0x9e3779b1);
  return product ^ product >>> 15;
}

/** The half-edge that follows another round its triangle. */
export function nextEdge(edge: number): number {
  return edge % 3 === 2 ? edge - 2 : edge + 1;
}

/**
 * Links the half-edges between the same two vertices into a ring, and returns the next of each. An
 * open edge is its own next.
 */
export function edgeRings({ corners }: Mesh): Uint32Array {
  const low = (edge: number): number => Math.min(corners[edge], corners[nextEdge(edge)]);
  const high = (edge: number): number => Math.max(corners[edge], corners[nextEdge(edge)]);
  const rings = firstEquals(
    corners.length,
    (edge) => mix(mix(0, low(edge)), high(edge)),
    (a, b) => low(a) === low(b) && high(a) === high(b),
  );
  rings.forEach((first, edge) => {
    if (first === edge) return;
    rings[edge] = rings[first];
    rings[first] = edge;
  });
  return rings;
}

/** Drops the triangles that repeat a vertex, or another triangle. */
function withoutDuplicates({ vertices, corners }: Mesh): Mesh {
  const least = (t: number): number =>
    Math.min(corners[3 * t], corners[3 * t + 1], corners[3 * t + 2]);
  const most = (t: number): number =>
    Math.max(corners[3 * t], corners[3 * t + 1], corners[3 * t + 2]);
  const middle = (t: number): number =>
    corners[3 * t] + corners[3 * t + 1] + corners[3 * t + 2] - least(t) - most(t);
  const firsts = firstEquals(
    corners.length / 3,
    (t) => mix(mix(mix(0, least(t)), middle(t)), most(t)),
    (a, b) => least(a) === least(b) && middle(a) === middle(b) && most(a) === most(b),
  );

  const keeps = firsts.map((first, t) =>
    Number(first === t && least(t) < middle(t) && middle(t) < most(t))
  );
  const kept = new Uint32Array(3 * keeps.reduce((sum, keep) => sum + keep, 0));
  let next = 0;
  for (let edge = 0; edge < corners.length; edge++) {
    if (!keeps[edge / 3 | 0]) continue;
    kept[next] = corners[edge];
    next++;
  }
  return { vertices, corners: kept };
}

/** Joins the vertices of open edges that lie within a distance of each other. */
function closeCracks(mesh: Mesh, tolerance: number): Mesh {
  const { vertices, corners } = mesh;
  const rings = edgeRings(mesh);
  const buckets = new Map<number, number[]>();
  const joined = new Map<number, number>();

  // Vertices are hashed by the cube that they lie in. Corner 8 gives a vertex's own cube, and
  // corners 0 to 7 give the cubes that a vertex near it may lie in.
  const shift = (corner: number, axis: number): number =>
    corner === 8 ? 0 : (corner >> axis & 1) - 0.5;
  const bucketOf = (vertex: number, corner: number): number =>
    [0, 1, 2].reduce(
      (hash, axis) =>
        mix(hash, Math.floor(vertices[3 * vertex + axis] / (2 * tolerance) + shift(corner, axis))),
      0,
    );
  const isNear = (a: number, b: number): boolean =>
    [0, 1, 2].every((axis) =>
      Math.abs(vertices[3 * a + axis] - vertices[3 * b + axis]) <= tolerance
    );

  corners.forEach((vertex, edge) => {
    if (rings[edge] !== edge || joined.has(vertex)) return;
    const keys = Array.from({ length: 8 }, (_, corner) => bucketOf(vertex, corner));
    const twin = keys.flatMap((key) => buckets.get(key) ?? []).find((other) =>
      isNear(vertex, other)
    );
    joined.set(vertex, twin ?? vertex);
    const own = bucketOf(vertex, 8);
    if (twin === undefined) buckets.set(own, [...buckets.get(own) ?? [], vertex]);
  });
  if (joined.size === 0) return mesh;
  return withoutDuplicates({
    vertices,
    corners: corners.map((vertex) => joined.get(vertex) ?? vertex),
  });
}

/**
 * Builds a mesh from triangles of nine coordinates each. Equal vertices are joined, and so are near
 * ones on open edges.
 */
export function weld(vertices: Float64Array, tolerance: number): Mesh {
  // Adding zero turns −0 into 0, so that equal numbers have equal bits.
  for (let k = 0; k < vertices.length; k++) vertices[k] += 0;
  const words = new Int32Array(vertices.buffer, vertices.byteOffset);
  const corners = firstEquals(
    vertices.length / 3,
    (vertex) => {
      let hash = 0;
      for (let k = 0; k < 6; k++) hash = mix(hash, words[6 * vertex + k]);
      return hash;
    },
    (a, b) =>
      vertices[3 * a] === vertices[3 * b] && vertices[3 * a + 1] === vertices[3 * b + 1] &&
      vertices[3 * a + 2] === vertices[3 * b + 2],
  );
  return closeCracks(withoutDuplicates({ vertices, corners }), tolerance);
}
