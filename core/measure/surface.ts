/** Walls as facets, one for each link along an axis that ends on them, and the values there. */
import { refuseIf } from "../base/errors.ts";
import { perAxis, type Triple } from "../base/triple.ts";
import { nearestOnSurface } from "../geometry/nearest.ts";
import { pointOf } from "../geometry/shape.ts";
import { crossProduct, magnitude, scalarProduct, type Vector } from "../geometry/vector.ts";
import { FACE_NAMES, type FaceName } from "../grid/faces.ts";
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
  /** Into the fluid. */
  readonly normal: Vector;
  /** Four in 3D, counter-clockwise as the fluid sees them, and two in 2D. */
  readonly corners: readonly Vector[];
  readonly area: number;
  /** Extrapolates along the link from its cell and the one behind. */
  readonly taps: readonly Tap[];
}

/** The corners of the side that a link leaves by, in cells from the centre. */
function sideOf(c: Offset, dimensions: number): Triple[] {
  const axis = c.findIndex((step) => step !== 0);
  const u = (axis + 1) % dimensions;
  const v = (axis + 2) % 3;
  const turns = dimensions === 2 ? [[-1, 0], [1, 0]] : [[-1, -1], [-1, 1], [1, 1], [1, -1]];
  return turns.map(([i, j]) =>
    perAxis((a) => (a === axis ? c[a] : a === u ? i * c[axis] : a === v ? j : 0) / 2)
  );
}

function areaOf([a, b, c, d]: readonly Vector[], normal: Vector): number {
  const from = (start: Vector, end: Vector): Vector =>
    pointOf(end.map((x, axis) => x - start[axis]));
  return c
    ? Math.abs(scalarProduct(crossProduct(from(a, c), from(b, d)), normal)) / 2
    : magnitude(from(a, b));
}

function facetsOn({ level, setup, boundaries: { links } }: LevelState, name: string): Facet[] {
  const { frame } = level;
  const { spacing, dimensions } = frame;
  const shape = setup.bodies.get(name);
  const facets: Facet[] = [];
  const faceAxis = FACE_NAMES.indexOf(name as FaceName) >> 1;
  const { min, max } = frame.extent;
  // A vertex on another face has half a side.
  const inDomain = (x: number, axis: number): number =>
    frame.periodic[axis] ? x : Math.min(max[axis], Math.max(min[axis], x));
  for (const row of links.rowsOn(name)) {
    const { cell, direction, fraction } = row;
    const c = setup.lattice.velocities[direction];
    if (magnitude(c) > 1 || (!shape && c[faceAxis] === 0) || level.shareOf(cell) === 0) continue;
    const center = frame.position(...cell);
    const at = (offset: Vector, share: number): Vector =>
      center.map((x, axis) => x + share * spacing * offset[axis]);
    const position = at(c, fraction);
    const corners = sideOf(c, dimensions).map((offset) => {
      const corner = at(offset.map((x, axis) => c[axis] && !shape ? fraction * c[axis] : x), 1);
      if (!shape) return corner.map(inDomain);
      // Twice, since a function that is no true distance gives the place to first order only.
      return [0, 1].reduce((point) => {
        const { distance, normal } = nearestOnSurface(shape, point, spacing);
        return point.map((x, axis) => x - distance * normal[axis]);
      }, corner);
    });
    const normal = links.normal(row);
    const behind = frame.step(cell, c, -1);
    const back = setup.lattice.velocities[direction ^ 1];
    const reach = level.isActive(behind) && !level.thin.crossing(cell, back) ? fraction : 0;
    facets.push({
      level: level.index,
      cell,
      position,
      normal: normal.slice(0, dimensions),
      corners,
      area: level.shareOf(cell) * areaOf(corners, normal),
      taps: [
        { level: level.index, cell, weight: 1 + reach },
        ...reach ? [{ level: level.index, cell: behind, weight: -reach }] : [],
      ],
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
  return solver.grid[0].communicator.gather("reading a surface", facetsOf(solver, name)).flat();
}
