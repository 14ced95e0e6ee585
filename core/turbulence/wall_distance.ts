import type { Setup } from "../case/case.ts";
import type { Vector } from "../geometry/vector.ts";

/** The distance in metres to the nearest no-slip wall, as a function of position. Undefined if there is none. */
export function wallDistance(
  { faces, bodies, frame: { extent } }: Setup,
): ((position: Vector) => number) | undefined {
  const walls = [...faces.keys()].filter((face) => faces[face]?.kind === "wall");
  if (walls.length + bodies.size === 0) return undefined;
  return (position) => {
    let nearest = Infinity;
    for (const face of walls) {
      nearest = Math.min(
        nearest,
        Math.abs(position[face >> 1] - extent[face % 2 ? "max" : "min"][face >> 1]),
      );
    }
    for (const { distance } of bodies.values()) {
      nearest = Math.min(nearest, distance(position[0], position[1], position[2] ?? 0));
    }
    return nearest;
  };
}
