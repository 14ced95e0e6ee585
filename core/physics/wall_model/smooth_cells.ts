/** Where a body is smooth enough, on the scale of a cell, to have a boundary layer along it. */
import { perAxis } from "../../base/triple.ts";
import { nearestOnSurface } from "../../geometry/nearest.ts";
import { pointOf, type Shape } from "../../geometry/shape.ts";
import { crossProduct, magnitude, scalarProduct, type Vector } from "../../base/vector.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { WallCell } from "./wall_cells.ts";

/** The wall must stay within half a cell of its tangent plane, a little farther out than any link. */
const GAP = 0.5;
const REACH = 1.5;

/** The unit vectors that span the plane normal to a unit vector: one in 2D, and two in 3D. */
function tangentsOf(normal: Vector, dimensions: number): Vector[] {
  const sizes = normal.map(Math.abs);
  const least = dimensions === 2 ? 2 : sizes.indexOf(Math.min(...sizes));
  const across = crossProduct(normal, perAxis((axis) => Number(axis === least)));
  const first = across.map((component) => component / magnitude(across));
  return dimensions === 2 ? [first] : [first, crossProduct(normal, first)];
}

/**
 * Whether a body is smooth at a wall cell. It is not within a cell of a sharp edge or corner, in a
 * narrow gap, or on a radius below two cells.
 */
export function isSmooth(
  { level: { frame }, setup: { lattice } }: LevelState,
  shape: Shape,
  { cell, normal, distance, fractions }: WallCell,
): boolean {
  const center = pointOf(frame.position(...cell));
  const { spacing, dimensions, extent: { min, max } } = frame;
  const endsOnPlane = (fraction: number | undefined, i: number): boolean =>
    Math.abs(distance + fraction! * scalarProduct(lattice.velocities[i], normal)) <= GAP;
  const staysOnWall = (tangent: Vector, reach: number): boolean => {
    const point = perAxis((a) => center[a] + spacing * (reach * tangent[a] - distance * normal[a]));
    // A shape that ends with the domain has no edge there.
    if (min.some((low, axis) => point[axis] < low || point[axis] > max[axis])) return true;
    const gap = shape.neverOverestimates
      ? shape.distance(...point)
      : nearestOnSurface(shape, point.slice(0, dimensions), spacing).distance;
    return Math.abs(gap) <= GAP * spacing;
  };
  return fractions.every(endsOnPlane) &&
    tangentsOf(normal, dimensions).every((tangent) =>
      staysOnWall(tangent, REACH) && staysOnWall(tangent, -REACH)
    );
}
