/**
 * The liquid's surface as triangles, by surface nets (Gibson 1998): a vertex in each cube of eight cell centres
 * that the half-full level passes through, and a quadrilateral across each edge that it cuts.
 */
import { perAxis, type Triple, UNIT_OFFSETS } from "../base/triple.ts";
import { CellSet } from "../grid/cell_set.ts";
import { above } from "../grid/marks.ts";
import { Table } from "../kernel/table.ts";
import type { Snapshot } from "./snapshot.ts";

export interface TriangleMesh {
  /** x, y and z of each vertex, in metres. */
  readonly points: Float64Array;
  /** Three vertices each, counter-clockwise from outside the liquid. */
  readonly triangles: Int32Array;
}

const CORNERS: readonly Triple[] = Array.from(
  { length: 8 },
  (_, k) => perAxis((axis) => k >> axis & 1),
);

function shifted(cell: Triple, offset: Triple, times: number = 1): Triple {
  return perAxis((axis) => cell[axis] + times * offset[axis]);
}

/** The mean of where a cube's edges are cut. Corners with no fluid take the mean of the others, which puts the vertex on the wall. */
function vertexIn(fills: readonly number[]): Triple {
  const known = fills.filter((fill) => !Number.isNaN(fill));
  const meanOf = (values: readonly number[]): number =>
    values.reduce((a, b) => a + b) / values.length;
  const values = fills.map((fill, k) => {
    if (!Number.isNaN(fill)) return fill;
    const beside = [1, 2, 4].map((bit) => fills[k ^ bit]).filter((other) => !Number.isNaN(other));
    const across = [3, 5, 6].map((bits) => fills[k ^ bits]).filter((other) => !Number.isNaN(other));
    return meanOf([beside, across, known].find(({ length }) => length > 0)!);
  });
  const cuts = CORNERS.flatMap((corner, k) =>
    UNIT_OFFSETS.flatMap((unit, axis) => {
      const [from, to] = [values[k], values[k | 1 << axis]];
      return from > 0.5 === to > 0.5 ? [] : [shifted(corner, unit, (0.5 - from) / (to - from))];
    })
  );
  return perAxis((axis) => cuts.length > 0 ? meanOf(cuts.map((cut) => cut[axis])) : 0.5);
}

/** From a snapshot of the fill. With `isClosed`, the wetted walls are part of it. A 2D liquid is one cell thick. */
export function surfaceMesh(snapshot: Snapshot, isClosed: boolean): TriangleMesh {
  const { grid, sites } = snapshot;
  const finest = grid.length - 1;
  const { frame } = grid[finest];
  const liquid = grid.reduce(
    (coarser, level) =>
      coarser.refine(frame.dimensions).union(above(level, sites[level.index][0], 0.5)),
    CellSet.empty,
  );
  const fillAt = (cell: Triple): number =>
    cell.some((x, axis) => frame.isBeyond(axis, x)) ? NaN : snapshot.valueAt(finest, ...cell, 0);
  const points = new Table(Float64Array);
  const triangles = new Table(Int32Array);
  const numbers = new Map<string, number>();
  const vertexOf = (low: Triple): number => {
    if (!numbers.has(`${low}`)) {
      const at = shifted(low, vertexIn(CORNERS.map((corner) => fillAt(shifted(low, corner)))));
      numbers.set(
        `${low}`,
        points.add(
          at.map((x, axis) =>
            (frame.origin[axis] ?? -frame.spacing / 2) + (x + 0.5) * frame.spacing
          ),
        ),
      );
    }
    return numbers.get(`${low}`)!;
  };
  UNIT_OFFSETS.forEach((unit, axis) => {
    const [u, v] = [1, 2].map((k) => UNIT_OFFSETS[(axis + k) % 3]);
    for (const sign of [-1, 1]) {
      liquid.difference(liquid.translate(perAxis((a) => -sign * unit[a]))).forEach((...cell) => {
        if (!isClosed && Number.isNaN(fillAt(shifted(cell, unit, sign)))) return;
        const low = shifted(cell, unit, Math.min(0, sign));
        const ring = [[1, 1], [0, 1], [0, 0], [1, 0]].map(([i, j]) =>
          vertexOf(shifted(shifted(low, u, -i), v, -j))
        );
        const [a, b, c, d] = sign > 0 ? ring : ring.reverse();
        triangles.add([a, b, c]);
        triangles.add([a, c, d]);
      });
    }
  });
  return { points: points.take(), triangles: triangles.take() };
}
