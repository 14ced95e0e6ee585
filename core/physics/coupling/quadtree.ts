/** The levels of a 2D grid as one tree, whose leaves have values on their corners. Positions count the finest spacing. */
import type { Triple } from "../../base/triple.ts";
import { listed } from "../../grid/cells.ts";
import type { Level } from "../../grid/level.ts";

/** It numbers the vertices of all coarser levels, and those of the finest that lie up to two sites deep in it. */
export class Quadtree {
  readonly count: number;
  /** By level and depth. */
  readonly #vertices: Triple[][][];
  readonly #numbers: Map<number, number>[];

  constructor(readonly grid: readonly Level[]) {
    this.#vertices = grid.map(({ frame, active, fed, index }) => {
      if (index < grid.length - 1) return [listed(active)];
      const bands = [0, 1, 2].map((depth) => frame.dilate(fed, depth).intersection(active));
      return bands.map((band, depth) =>
        listed(depth > 0 ? band.difference(bands[depth - 1]) : band)
      );
    });
    this.count = this.firstOf(grid.length);
    this.#numbers = grid.map((level) => {
      const first = this.firstOf(level.index);
      return new Map(
        this.vertices(level.index, 2).map((vertex, k) => [level.site(vertex), first + k]),
      );
    });
  }

  /** Those of one level up to a depth. They have consecutive numbers. */
  vertices(level: number, depth: number): Triple[] {
    return this.#vertices[level].slice(0, depth + 1).flat();
  }

  firstOf(level: number): number {
    return this.#vertices.slice(0, level).flat().reduce((sum, { length }) => sum + length, 0);
  }

  forEach(depth: number, visit: (number: number, position: Triple) => void): void {
    for (const { index } of this.grid) {
      const size = this.#sizeOf(index);
      const first = this.firstOf(index);
      this.vertices(index, depth).forEach(([x, y], k) => visit(first + k, [size * x, size * y, 0]));
    }
  }

  /** Four numbers with their bilinear weights, for a place in the smallest leaf that holds it. The first weight is 1 on a vertex. */
  taps(position: Triple, offset: Triple, times: number): [number, number][] {
    const [px, py] = this.grid.at(-1)!.frame.step(position, offset, times);
    for (const level of this.grid.toReversed()) {
      const size = this.#sizeOf(level.index);
      const low: Triple = [Math.floor(px / size), Math.floor(py / size), 0];
      const [a, b] = [px / size % 1, py / size % 1];
      const corners = [0, 1, 2, 3].map((k) =>
        level.frame.step(low, [k & 1 && Math.ceil(a), k >> 1 && Math.ceil(b), 0])
      );
      const { zone, frame } = level.tile;
      const isIn = (x: number, y: number): boolean => zone.has(...frame.step(low, [x, y, 0]));
      if (
        !(isIn(0, 0) || (a === 0 && isIn(-1, 0)) || (b === 0 && isIn(0, -1)) ||
          (a + b === 0 && isIn(-1, -1)))
      ) continue;
      return corners.map((
        corner,
        k,
      ) => [
        this.#numbers[level.index].get(level.site(corner))!,
        (k & 1 ? a : 1 - a) * (k >> 1 ? b : 1 - b),
      ]);
    }
    throw new Error("The finest level does not line the faces.");
  }

  #sizeOf(level: number): number {
    return 2 ** (this.grid.length - 1 - level);
  }
}
