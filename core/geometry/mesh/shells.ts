/** The connected pieces of a mesh, each with all its triangles facing one way. */
import { type Mesh, nextEdge } from "./topology.ts";

/** A closed chain of edges along which a shell ends. */
export interface Rim {
  /** The two vertices of each edge, in the shell's direction. */
  readonly edges: readonly (readonly [number, number])[];
  /** False where other shells go on from every edge, as where two solids touch. */
  readonly isHole: boolean;
}

/** Triangles that hang together by edges which only two of them share. */
export interface Shell {
  readonly triangles: Uint32Array;
  readonly rims: readonly Rim[];
}

/** Groups edges that are joined at their ends. */
function rimsOf(edges: readonly { from: number; to: number; isOpen: boolean }[]): Rim[] {
  const parents = new Map<number, number>();
  const root = (vertex: number): number => {
    for (let parent; (parent = parents.get(vertex)) !== undefined; vertex = parent) {
      parents.set(vertex, parents.get(parent) ?? parent);
    }
    return vertex;
  };
  for (const { from, to } of edges) if (root(from) !== root(to)) parents.set(root(from), root(to));
  return [...Map.groupBy(edges, ({ from }) => root(from)).values()].map((group) => ({
    edges: group.map(({ from, to }) => [from, to] as const),
    isHole: group.some(({ isOpen }) => isOpen),
  }));
}

/** Turns a triangle over. */
export function turnOver(corners: Uint32Array, triangle: number): void {
  const first = corners[3 * triangle];
  corners[3 * triangle] = corners[3 * triangle + 1];
  corners[3 * triangle + 1] = first;
}

/** Finds the shells, and turns the fewer triangles of each to face as the others do. */
export function orientShells({ corners }: Mesh, rings: Uint32Array): Shell[] {
  const count = corners.length / 3;
  const order = new Uint32Array(count);
  const shells: Shell[] = [];
  const shellOf = new Int32Array(count).fill(-1);
  const turns = new Uint8Array(count);
  const triangleOf = (edge: number): number => Math.floor(edge / 3);
  /** Whether two half-edges of a ring run the same way, once their triangles are turned. */
  const agree = (a: number, b: number): boolean =>
    (corners[a] === corners[b]) === (turns[triangleOf(a)] === turns[triangleOf(b)]);

  let end = 0;
  for (let seed = 0; seed < count; seed++) {
    if (shellOf[seed] >= 0) continue;
    const start = end;
    shellOf[order[end++] = seed] = shells.length;
    for (let next = start; next < end; next++) {
      for (let edge = 3 * order[next]; edge < 3 * order[next] + 3; edge++) {
        const twin = rings[edge];
        const other = triangleOf(twin);
        if (rings[twin] !== edge || shellOf[other] >= 0) continue;
        turns[other] = Number(agree(edge, twin));
        shellOf[order[end++] = other] = shells.length;
      }
    }
    const triangles = order.subarray(start, end);
    const loose = [];
    const most = Number(2 * triangles.reduce((sum, t) => sum + turns[t], 0) > triangles.length);
    for (const triangle of triangles) {
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        // The edge is on a rim if more of the shell's triangles run along it this way than back.
        let surplus = 1;
        for (let other = rings[edge]; other !== edge; other = rings[other]) {
          if (shellOf[triangleOf(other)] !== shells.length) continue;
          surplus += agree(edge, other) ? Number(other < edge) : -1;
        }
        if (surplus <= 0) continue;
        const ends = [corners[edge], corners[nextEdge(edge)]];
        const [from, to] = turns[triangle] === most ? ends : ends.reverse();
        loose.push({ from, to, isOpen: rings[edge] === edge });
      }
    }
    for (const triangle of triangles) turns[triangle] ^= most;
    shells.push({ triangles, rims: rimsOf(loose) });
  }
  turns.forEach((turn, triangle) => turn && turnOver(corners, triangle));
  return shells;
}
