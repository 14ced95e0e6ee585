/**
 * The liquid's surface as triangles, by surface nets (Gibson 1998). Each cube of eight cell centres
 * that the isosurface of fill ½ passes through gets a vertex, and each edge that it cuts a
 * quadrilateral.
 */
import { getOrAdd } from "../base/maps.ts";
import { perAxis, type Triple, UNIT_OFFSETS } from "../base/triple.ts";
import { CellSet } from "../grid/cell_set.ts";
import { cornerOffsets } from "../grid/cells.ts";
import { cellsAbove } from "../grid/marks.ts";
import { Table } from "../kernel/table.ts";
import type { Snapshot } from "./snapshot.ts";

export interface TriangleMesh {
  /** x, y and z of each vertex, in metres. */
  readonly points: Float64Array;
  /** Each triangle's three vertex numbers, counter-clockwise from outside the liquid. */
  readonly triangles: Int32Array;
}

const CORNERS: readonly Triple[] = cornerOffsets(3);

function shifted(cell: Triple, offset: Triple, times: number = 1): Triple {
  return perAxis((axis) => cell[axis] + times * offset[axis]);
}

function meanOf(values: readonly number[]): number {
  return values.reduce((a, b) => a + b) / values.length;
}

/**
 * The fill at one of a cube's corners. A corner outside the fluid takes the mean of the nearest
 * corners in it, which puts the cube's vertex on the wall.
 */
function cornerFill(fills: readonly number[], corner: number): number {
  if (!Number.isNaN(fills[corner])) return fills[corner];

  // A corner's number has one bit per axis, so flipping one bit follows an edge, and two a
  // diagonal.
  const alongEdges = [0b001, 0b010, 0b100].map((bits) => fills[corner ^ bits]);
  const acrossSides = [0b011, 0b101, 0b110].map((bits) => fills[corner ^ bits]);
  const known = [alongEdges, acrossSides, fills].map((group) =>
    group.filter((fill) => !Number.isNaN(fill))
  );
  return meanOf(known.find(({ length }) => length > 0)!);
}

/** The surface's vertex in a unit cube: the mean of the points on its edges where the fill is ½. */
function vertexIn(fills: readonly number[]): Triple {
  const values = fills.map((_, corner) => cornerFill(fills, corner));
  const cuts = CORNERS.flatMap((corner, k) =>
    UNIT_OFFSETS.flatMap((unit, axis) => {
      const from = values[k];
      const to = values[k | 1 << axis];
      const isCut = (from > 0.5) !== (to > 0.5);
      return isCut ? [shifted(corner, unit, (0.5 - from) / (to - from))] : [];
    })
  );
  return perAxis((axis) => cuts.length > 0 ? meanOf(cuts.map((cut) => cut[axis])) : 0.5);
}

/**
 * Triangulates the liquid's surface from a snapshot of the fill. With `isClosed`, the wetted walls
 * are part of the mesh. A 2D liquid is given a thickness of one cell.
 */
export function surfaceMesh(snapshot: Snapshot, isClosed: boolean): TriangleMesh {
  const { grid, sites } = snapshot;
  const finest = grid.length - 1;
  const { frame } = grid[finest];
  const fillAt = (cell: Triple): number =>
    frame.contains(cell) ? snapshot.valueAt(finest, ...cell, 0) : NaN;

  let liquid = CellSet.empty;
  for (const level of grid) {
    liquid = liquid.refine(frame.dimensions).union(cellsAbove(level, sites[level.index][0], 0.5));
  }

  const origin = perAxis((axis) => frame.origin[axis] ?? -frame.spacing / 2);
  const points = new Table(Float64Array);
  const numbers = new Map<string, number>();
  /** The number of the vertex in the cube whose lowest corner is a cell's centre. */
  const vertexOf = (low: Triple): number =>
    getOrAdd(numbers, `${low}`, () => {
      const at = shifted(low, vertexIn(CORNERS.map((corner) => fillAt(shifted(low, corner)))));
      return points.add(at.map((x, axis) => origin[axis] + (x + 0.5) * frame.spacing));
    });

  const triangles = new Table(Int32Array);
  UNIT_OFFSETS.forEach((unit, axis) => {
    const u = UNIT_OFFSETS[(axis + 1) % 3];
    const v = UNIT_OFFSETS[(axis + 2) % 3];
    for (const sign of [-1, 1]) {
      const exposed = liquid.difference(liquid.translate(perAxis((a) => -sign * unit[a])));
      exposed.forEach((...cell) => {
        if (!isClosed && Number.isNaN(fillAt(shifted(cell, unit, sign)))) return;

        // The quadrilateral joins the vertices of the four cubes around the edge that leaves the
        // liquid.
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
