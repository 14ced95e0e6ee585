/** Shapes with straight sides. */
import { check, listOf, refine, rule } from "../base/check.ts";
import { squaredDistanceToSegment } from "./mesh/triangle.ts";
import { Shape } from "./shape.ts";
import { isVector, type Vector } from "../base/vector.ts";

/** The area inside some corners: positive if they run counter-clockwise. */
export function signedArea(corners: readonly Vector[]): number {
  return corners.reduce(
    (sum, [x, y], k) => sum + (corners.at(k - 1)![0] * y - x * corners.at(k - 1)![1]) / 2,
    0,
  );
}

const schema = refine(
  listOf(rule<Vector>("an array of 2 finite numbers", (corner) => isVector(corner, 2))),
  "three or more corners that enclose an area",
  (corners) => signedArea(corners) !== 0,
);

/**
 * What lies within some corners [x, y], in either order. In 3D it is an endless prism along z.
 *
 * @example
 * ```ts
 * import { polygon } from "eddyline";
 * const wedge = polygon([[0, 0], [1, -0.2], [1, 0.2]]);
 * ```
 */
export function polygon(corners: readonly Vector[]): Shape {
  const count = check("polygon's corners", schema, corners).length;
  const [xs, ys] = [0, 1].map((axis) =>
    Float64Array.from([...corners, corners[0]], (corner) => corner[axis])
  );
  const [x0, y0] = [xs, ys].map((all) => all.reduce((a, b) => Math.min(a, b)));
  const [x1, y1] = [xs, ys].map((all) => all.reduce((a, b) => Math.max(a, b)));

  const distance = (x: number, y: number): number => {
    let least = Infinity;
    let sign = 1;
    for (let k = 0; k < count; k++) {
      const px = x - xs[k];
      const py = y - ys[k];
      const sx = xs[k + 1] - xs[k];
      const sy = ys[k + 1] - ys[k];
      least = Math.min(least, squaredDistanceToSegment(px, py, 0, sx, sy, 0));
      // A point is inside if a ray from it along x crosses an odd number of sides.
      const spansRay = ys[k] > y !== ys[k + 1] > y;
      if (spansRay && px < sx * py / sy) sign = -sign;
    }
    return sign * Math.sqrt(least);
  };

  return new Shape({
    dimensions: undefined,
    distance,
    side(x, y, _, margin): number {
      const isFarOutside = Math.max(x0 - x, x - x1, y0 - y, y - y1) > margin;
      const gap = isFarOutside ? Infinity : distance(x, y);
      return Math.abs(gap) < margin ? 0 : Math.sign(gap);
    },
    cuts([x, y], to): number[] {
      const dx = to[0] - x;
      const dy = to[1] - y;
      const shares = [];
      for (let k = 0; k < count; k++) {
        // How far each end of the side lies to the left of the segment's line.
        const a = dx * (ys[k] - y) - dy * (xs[k] - x);
        const b = dx * (ys[k + 1] - y) - dy * (xs[k + 1] - x);
        if (a * b > 0 || a === b) continue;
        const along = (k: number): number =>
          (dx * (xs[k] - x) + dy * (ys[k] - y)) / (dx * dx + dy * dy);
        shares.push((b * along(k) - a * along(k + 1)) / (b - a));
      }
      return shares;
    },
    bounds: { min: [x0, y0, -Infinity], max: [x1, y1, Infinity] },
    neverOverestimates: true,
  });
}
