/** Represents a wall as facets, one for each link along an axis that ends on it. */
import { refuseIf } from "../base/errors.ts";
import { perAxis, type Triple } from "../base/triple.ts";
import { nearestOnSurface } from "../geometry/nearest.ts";
import { pointOf, type Shape } from "../geometry/shape.ts";
import { crossProduct, magnitude, scalarProduct, type Vector } from "../base/vector.ts";
import { patchNamed } from "../grid/patch.ts";
import type { Offset } from "../kernel/memory.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Solver } from "../solver/solver.ts";
import type { Tap } from "./interpolation.ts";

/** The side of a cell that faces a wall, moved onto that wall. */
export interface Facet {
  readonly level: number;
  readonly cell: Triple;
  /** Where the link meets the wall. */
  readonly position: Vector;
  /** The wall's unit normal, which points into the fluid. */
  readonly normal: Vector;
  /** The facet's corners: four in 3D, counter-clockwise as the fluid sees them, and two in 2D. */
  readonly corners: readonly Vector[];
  /** The facet's area in m², or in 2D its length in metres. */
  readonly area: number;
  /**
   * The weights that extrapolate a value to the wall, from the link's cell and the one behind it.
   */
  readonly taps: readonly Tap[];
}

/** The corners of the side that a link leaves by, in cells from the centre. */
function sideOf(c: Offset, dimensions: number): Triple[] {
  const axis = c.findIndex((step) => step !== 0);
  const u = (axis + 1) % dimensions;
  const signs = dimensions === 2 ? [[-1, 0], [1, 0]] : [[-1, -1], [-1, 1], [1, 1], [1, -1]];
  return signs.map(([i, j]) =>
    perAxis((a) => {
      if (a === axis) return c[axis] / 2;
      return a === u ? i * c[axis] / 2 : j / 2;
    })
  );
}

/**
 * A quadrilateral's area as seen along a normal, ½ |(d₁ × d₂) · n| of its diagonals, or a line's
 * length.
 */
function areaOf([a, b, c, d]: readonly Vector[], normal: Vector): number {
  const from = (start: Vector, end: Vector): Vector =>
    pointOf(end.map((x, axis) => x - start[axis]));
  return c
    ? Math.abs(scalarProduct(crossProduct(from(a, c), from(b, d)), normal)) / 2
    : magnitude(from(a, b));
}

/** Moves a point along the normal onto a shape's surface. */
function projected(shape: Shape, point: Vector, spacing: number): Vector {
  const { distance, normal } = nearestOnSurface(shape, point, spacing);
  return point.map((x, axis) => x - distance * normal[axis]);
}

/** The facets of a body or a face on one level. */
function facetsOn({ level, setup, boundaries: { links } }: LevelState, name: string): Facet[] {
  const { frame } = level;
  const { spacing, dimensions } = frame;
  const { min, max } = frame.extent;
  const { shape, face = 0 } = patchNamed(links.tracer.patches, name) ?? {};
  const faceAxis = face >> 1;
  // Corners are kept in the domain, so that a vertex which also lies on another face has half a
  // side.
  const inDomain = (x: number, axis: number): number =>
    frame.periodic[axis] ? x : Math.min(max[axis], Math.max(min[axis], x));

  const facets: Facet[] = [];
  for (const row of links.rowsOn(name)) {
    const { cell, direction, fraction } = row;
    const c = setup.lattice.velocities[direction];
    const runsAlongFace = !shape && c[faceAxis] === 0;
    if (magnitude(c) > 1 || runsAlongFace || level.shareOf(cell) === 0) continue;

    const center = frame.position(...cell);
    const at = (offset: Vector, times: number = 1): Vector =>
      center.map((x, axis) => x + times * spacing * offset[axis]);
    const corners = sideOf(c, dimensions).map((offset) => {
      // One projection is right only to first order, if the shape's function is not a true
      // distance.
      if (shape) return projected(shape, projected(shape, at(offset), spacing), spacing);
      return at(offset.map((x, axis) => c[axis] === 0 ? x : fraction * c[axis])).map(inDomain);
    });

    const behind = frame.step(cell, c, -1);
    const back = setup.lattice.velocities[direction ^ 1];
    const reach = level.isActive(behind) && !level.thin.crossing(cell, back) ? fraction : 0;
    const taps = [{ level: level.index, cell, weight: 1 + reach }];
    if (reach !== 0) taps.push({ level: level.index, cell: behind, weight: -reach });

    const normal = links.normal(row);
    facets.push({
      level: level.index,
      cell,
      position: at(c, fraction),
      normal: normal.slice(0, dimensions),
      corners,
      area: level.shareOf(cell) * areaOf(corners, normal),
      taps,
    });
  }
  return facets;
}

/** The facets of a body or a face, on all levels of this rank. */
export function facetsOf(solver: Solver, name: string): readonly Facet[] {
  refuseIf(
    solver.stored,
    "A replay's files do not hold the walls' links, which surfaces need",
    "Use writeSurface() or step.surface() in the run itself",
  );
  return solver.levels.flatMap((state) =>
    state.derived(`facets of ${name}`, () => facetsOn(state, name))
  );
}

/** The facets of a body or a face, on all ranks together. */
export function allFacets(solver: Solver, name: string): Facet[] {
  return solver.grid[0].communicator.allGather("reading a surface", facetsOf(solver, name)).flat();
}
