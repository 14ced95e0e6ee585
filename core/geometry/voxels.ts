/** An image of solid and empty cubes as a shape. Beyond the image, nothing is solid. */
import { between } from "./cuts.ts";
import { type Point, pointOf, Shape } from "./shape.ts";
import type { Vector } from "../base/vector.ts";

/** Distances are exact up to so many voxels, and never given as more. */
const FARTHEST = 4;

/** A point this near to a voxel's edge, in voxels, lies on it. */
const AT_EDGE = 1e-9;

/** An image of voxels, whose numbers have been checked. */
export interface VoxelImage {
  /** The number of voxels along each of two or three axes. */
  readonly shape: readonly number[];
  /** 1 for each solid voxel and 0 for each empty one, with x fastest, then y, then z. */
  readonly solid: Uint8Array;
  readonly spacing: number;
  readonly origin: Vector;
}

/** The shape of an image. */
export function voxelShape({ shape, solid, spacing, origin }: VoxelImage, file: string): Shape {
  const [nx, ny, nz = 1] = shape;
  const [ox, oy, oz] = pointOf(origin);
  const isFlat = shape.length === 2;
  const inVoxels = (
    x: number,
    y: number,
    z: number,
  ): Point => [(x - ox) / spacing, (y - oy) / spacing, isFlat ? 0.5 : (z - oz) / spacing];
  const at = (i: number, j: number, k: number): number =>
    i < 0 || j < 0 || k < 0 || i >= nx || j >= ny || k >= nz ? 0 : solid[i + nx * (j + ny * k)];
  const voxelAt = ([x, y, z]: Point): number => at(Math.floor(x), Math.floor(y), Math.floor(z));

  /**
   * The distance in voxels to the nearest voxel of the other kind, but at most `reach`. If one is
   * nearer than `enough`, the search ends early and returns 0.
   */
  const gap = (point: Point, reach: number, enough: number): number => {
    const [x, y, z] = point;
    const kind = voxelAt(point);
    const deep = isFlat ? 0 : reach;
    let least = reach ** 2;
    for (let k = Math.floor(z - deep); k <= z + deep; k++) {
      for (let j = Math.floor(y - reach); j <= y + reach; j++) {
        for (let i = Math.floor(x - reach); i <= x + reach; i++) {
          if (at(i, j, k) === kind) continue;
          const squared = Math.max(0, i - x, x - i - 1) ** 2 + Math.max(0, j - y, y - j - 1) ** 2 +
            Math.max(0, k - z, z - k - 1) ** 2;
          if (squared < enough ** 2) return 0;
          least = Math.min(least, squared);
        }
      }
    }
    return least < reach ** 2 ? Math.sqrt(least) : reach;
  };

  return new Shape({
    dimensions: shape.length,
    distance(x, y, z): number {
      const point = inVoxels(x, y, z);
      const near = gap(point, 1, 0);
      const distance = near < 1 ? near : gap(point, FARTHEST, 0);
      return spacing * (1 - 2 * voxelAt(point)) * distance;
    },
    side(x, y, z, margin): number {
      const point = inVoxels(x, y, z);
      const reach = margin / spacing;
      return gap(point, reach, reach) < reach ? 0 : 1 - 2 * voxelAt(point);
    },
    cuts(start, end): number[] {
      const from = inVoxels(...start);
      const to = inVoxels(...end);
      const shares = [0, 1];
      shape.forEach((count, axis) => {
        if (from[axis] === to[axis]) return;
        const first = Math.max(0, Math.ceil(Math.min(from[axis], to[axis])));
        const last = Math.min(count, Math.max(from[axis], to[axis]));
        for (let plane = first; plane <= last; plane++) {
          shares.push((plane - from[axis]) / (to[axis] - from[axis]));
        }
      });
      shares.sort((a, b) => a - b);

      // Of the planes between voxels, only those where the kind changes are surface.
      const after = (k: number): number =>
        voxelAt(between(from, to, (shares[k] + shares[k + 1]) / 2));
      // A segment that crosses two planes at once may touch a voxel there, and not enter it.
      const touchesEdge = (k: number): boolean =>
        shares[k + 1] - shares[k] < AT_EDGE &&
        gap(between(from, to, shares[k]), AT_EDGE, AT_EDGE) < AT_EDGE;
      return shares.filter((_, k) =>
        k > 0 && k < shares.length - 1 && (after(k - 1) !== after(k) || touchesEdge(k))
      );
    },
    bounds: { min: [...origin], max: origin.map((start, axis) => start + spacing * shape[axis]) },
    // The distance is never too large. But a search costs the cube of its reach, so callers would
    // gain nothing by using it to skip ahead.
    neverOverestimates: false,
    file,
  });
}
