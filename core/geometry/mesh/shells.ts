/** The connected pieces of a mesh, each with all its triangles facing one way. */
import { type Mesh, nextEdge } from "./topology.ts";

/** A closed chain of edges along which a shell ends. */
export interface Rim {
  /** The two vertices of each edge, in the shell's direction. */
  readonly edges: readonly (readonly [number, number])[];
  /**
   * Whether the rim bounds a hole. It does not if other shells go on from every edge, as where two
   * solids touch.
   */
  readonly isHole: boolean;
}

/** Triangles that hang together by edges which only two of them share. */
export interface Shell {
  readonly triangles: Uint32Array;
  readonly rims: readonly Rim[];
}

/** An edge along which a shell ends. It is open if no other triangle shares it. */
interface RimEdge {
  readonly from: number;
  readonly to: number;
  readonly isOpen: boolean;
}

/** Groups edges that are joined at their ends, by union-find. */
function rimsOf(edges: readonly RimEdge[]): Rim[] {
  const parents = new Map<number, number>();
  const root = (vertex: number): number => {
    let current = vertex;
    while (parents.has(current)) {
      const parent = parents.get(current)!;
      parents.set(current, parents.get(parent) ?? parent);
      current = parent;
    }
    return current;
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

/** Finds the shells, and turns triangles over so that all of a shell face as most of them did. */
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
  const visit = (triangle: number): void => {
    shellOf[triangle] = shells.length;
    order[end] = triangle;
    end++;
  };

  /**
   * Collects a new shell by a breadth-first search, and marks the triangles that face against the
   * seed.
   */
  const grow = (seed: number): Uint32Array => {
    const start = end;
    visit(seed);
    for (let next = start; next < end; next++) {
      for (let edge = 3 * order[next]; edge < 3 * order[next] + 3; edge++) {
        const twin = rings[edge];
        const other = triangleOf(twin);
        if (rings[twin] !== edge || shellOf[other] >= 0) continue;
        turns[other] = Number(agree(edge, twin));
        visit(other);
      }
    }
    return order.subarray(start, end);
  };

  /** An edge is on a rim if more of its shell's triangles run along it this way than back. */
  const isOnRim = (edge: number): boolean => {
    let surplus = 1;
    for (let other = rings[edge]; other !== edge; other = rings[other]) {
      if (shellOf[triangleOf(other)] !== shells.length) continue;
      surplus += agree(edge, other) ? Number(other < edge) : -1;
    }
    return surplus > 0;
  };

  for (let seed = 0; seed < count; seed++) {
    if (shellOf[seed] >= 0) continue;
    const triangles = grow(seed);
    const turned = triangles.reduce((sum, triangle) => sum + turns[triangle], 0);
    if (2 * turned > triangles.length) {
      for (const triangle of triangles) turns[triangle] ^= 1;
    }

    const rimEdges: RimEdge[] = [];
    for (const triangle of triangles) {
      for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
        if (!isOnRim(edge)) continue;
        const ends = [corners[edge], corners[nextEdge(edge)]];
        const [from, to] = turns[triangle] ? ends.toReversed() : ends;
        rimEdges.push({ from, to, isOpen: rings[edge] === edge });
      }
    }
    shells.push({ triangles, rims: rimsOf(rimEdges) });
  }

  for (let triangle = 0; triangle < count; triangle++) {
    if (turns[triangle]) turnOver(corners, triangle);
  }
  return shells;
}
