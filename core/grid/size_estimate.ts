/** Estimates a refined zone's cells without building it, from a sample of the cubes on each level of its octree. */
import { perAxis, type Triple } from "../base/triple.ts";
import { type Point, pointOf } from "../geometry/shape.ts";
import type { BodyIndex } from "./body_index.ts";
import type { Frame } from "./frame.ts";
import type { Refinement } from "./refinement.ts";

/** The most cubes of one size that are split further. */
const SAMPLE = 300;

/** The most cells that a zone may have on its own level: those of its bounding box in the domain. */
export function mostCells(
  { shape: { bounds }, distance, level }: Refinement,
  frame: Frame,
): number {
  const { min, max } = frame.extent;
  return min.reduce((cells, start, axis) => {
    const from = Math.max(start, bounds.min[axis] - distance);
    const to = Math.min(max[axis], bounds.max[axis] + distance);
    return cells * Math.max(0, to - from) / frame.spacing * 2 ** level;
  }, 1);
}

/** About how many cells of fluid a zone has on its own level. `frame` is that of level 0. */
export function estimatedCells(zone: Refinement, frame: Frame, bodies: BodyIndex): number {
  const { dimensions } = frame;
  const { min, max } = frame.extent;
  const spacing = frame.spacing / 2 ** zone.level;
  const depth = Math.ceil(
    Math.log2(Math.max(...max.map((end, axis) => end - min[axis])) / spacing),
  );

  /** Whether a cube of 2^height cells along each side may hold fluid of the zone. A single cell counts by its centre. */
  const mayHold = (corner: Triple, height: number): boolean => {
    const side = spacing * 2 ** height;
    if (min.some((start, axis) => start + spacing * (corner[axis] + 0.5) > max[axis])) return false;
    const center: Point = pointOf(
      min.map((start, axis) => start + spacing * corner[axis] + side / 2),
    );
    const radius = height > 0 ? Math.sqrt(dimensions) * side / 2 : 0;
    return zone.shape.side(...center, zone.distance + radius) <= 0 &&
      bodies.near(center, center, 0).every(([, body]) => body.side(...center, radius) >= 0);
  };

  // A fixed sequence, so that all ranks and all runs agree.
  let seed = 1;
  const pick = (count: number): number => {
    seed = seed * 16807 % 2147483647;
    return seed % count;
  };

  let cubes: Triple[] = [[0, 0, 0]];
  /** The cubes that each of the sample stands for. */
  let weight = 1;
  for (let height = depth - 1; height >= 0; height--) {
    const children = cubes.flatMap((corner) =>
      Array.from(
        { length: 2 ** dimensions },
        (_, k) => perAxis((axis) => corner[axis] + (k >> axis & 1) * 2 ** height),
      )
    ).filter((child) => mayHold(child, height));
    weight *= Math.max(1, children.length / SAMPLE);
    cubes = children.length > SAMPLE
      ? Array.from({ length: SAMPLE }, () => children.splice(pick(children.length), 1)[0])
      : children;
  }
  return weight * cubes.length;
}
