/** The distance to the nearest wall, for the damping of an eddy viscosity. */
import { pointOf } from "../../geometry/shape.ts";
import type { Vector } from "../../base/vector.ts";
import type { Setup } from "../../solver/setup.ts";

/**
 * The distance in metres to the nearest no-slip wall, as a function of position. Returns undefined
 * if the case has no such wall. A body from a file is not looked for beyond `reach`, which would take long.
 */
export function wallDistance(
  { faces, bodies, frame: { extent } }: Setup,
  reach: number,
): ((position: Vector) => number) | undefined {
  const walls = [...faces.keys()].filter((face) => faces[face]?.kind === "wall");
  if (walls.length + bodies.size === 0) return undefined;
  return (position) => {
    let nearest = Infinity;
    for (const face of walls) {
      const plane = extent[face % 2 ? "max" : "min"][face >> 1];
      nearest = Math.min(nearest, Math.abs(position[face >> 1] - plane));
    }
    const point = pointOf(position);
    for (const { distance, side, file } of bodies.values()) {
      if (file && side(...point, reach) > 0) continue;
      nearest = Math.min(nearest, distance(...point));
    }
    return nearest;
  };
}
