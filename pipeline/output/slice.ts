/** A plane through the flow, sampled at the pixels of a picture. */
import type { Vector } from "../../core/base/vector.ts";
import type { Snapshot } from "../../core/measure/snapshot.ts";
import type { Setup } from "../../core/solver/setup.ts";

/** A rectangle in a plane along the axes. */
export interface View {
  /** The axes that run to the right and upwards. */
  readonly axes: readonly [number, number];
  /** The rectangle's corners, in the case's coordinates. They agree along the plane's normal. */
  readonly min: Vector;
  readonly max: Vector;
  readonly width: number;
  readonly height: number;
}

/** The pixels of a view, row by row from the top. */
export interface Slice {
  /** Each pixel's value, or NaN where there is no fluid near. */
  readonly values: Float64Array;
  /** The share of each pixel that bodies cover. */
  readonly solid: Float64Array;
  /** The liquid's fill at each pixel, if the case has a liquid. */
  readonly fill?: Float64Array;
}

/** Interpolates one component between the fluid cells of the finest level at a point. */
class Interpolator {
  /** The values in the cells around the last point, which the next pixel usually shares. */
  readonly #corners = new Float64Array(8);
  /** The x, y and z of the lowest of the cells in `#corners`, and their level. */
  readonly #cached = new Float64Array(4).fill(NaN);
  /** The point in hand, in cells of its level. */
  readonly #at = new Float64Array(3);

  constructor(readonly snapshot: Snapshot, readonly component: number) {}

  valueAt(point: Vector): number {
    const { grid } = this.snapshot;
    const at = this.#at;
    const corners = this.#corners;
    const cached = this.#cached;

    let level = grid.length - 1;
    for (;; level--) {
      const { frame: { origin, spacing }, zone } = grid[level];
      for (let axis = 0; axis < point.length; axis++) {
        at[axis] = (point[axis] - origin[axis]) / spacing - 0.5;
      }
      if (level === 0 || zone.has(Math.round(at[0]), Math.round(at[1]), Math.round(at[2]))) break;
    }

    const x = Math.floor(at[0]);
    const y = Math.floor(at[1]);
    const z = Math.floor(at[2]);
    const count = 1 << point.length;
    const isCached = cached[0] === x && cached[1] === y && cached[2] === z && cached[3] === level;
    if (!isCached) {
      cached.set([x, y, z, level]);
      for (let corner = 0; corner < count; corner++) {
        const cell = grid[level].frame.step([x, y, z], [corner & 1, corner >> 1 & 1, corner >> 2]);
        corners[corner] = this.snapshot.valueAt(level, cell[0], cell[1], cell[2], this.component);
      }
    }

    let sum = 0;
    let totalWeight = 0;
    for (let corner = 0; corner < count; corner++) {
      if (Number.isNaN(corners[corner])) continue;
      let weight = 1;
      for (let axis = 0; axis < point.length; axis++) {
        weight *= Math.abs(1 - (corner >> axis & 1) - at[axis] + cached[axis]);
      }
      sum += weight * corners[corner];
      totalWeight += weight;
    }
    return sum / totalWeight;
  }
}

/** Samples one component at the pixels of a view, or the magnitude of a vector if `component` is undefined. */
export function sliceOf(
  snapshot: Snapshot,
  { bodies }: Setup,
  view: View,
  component: number | undefined,
): Slice {
  const { axes: [right, up], min, max, width, height } = view;
  const pixel = (max[right] - min[right]) / width;
  const components = component === undefined
    ? [...new Array(snapshot.components).keys()]
    : [component];
  const parts = components.map((index) => new Interpolator(snapshot, index));

  const values = new Float64Array(width * height);
  const solid = new Float64Array(width * height);
  const point = [...min];
  let k = 0;
  for (let row = 0; row < height; row++) {
    point[up] = max[up] - (row + 0.5) / height * (max[up] - min[up]);
    for (let column = 0; column < width; column++, k++) {
      point[right] = min[right] + (column + 0.5) * pixel;
      for (const { distance, side, neverOverestimates } of bodies.values()) {
        const [x, y, z = 0] = point;
        const gap = side(x, y, z, pixel) * pixel || distance(x, y, z);
        // Only a true distance can say how much of a pixel the body covers.
        const covered = neverOverestimates ? Math.min(1, 0.5 - gap / pixel) : Number(gap < 0);
        solid[k] = Math.max(solid[k], covered);
      }

      if (solid[k] === 1) values[k] = NaN;
      else if (parts.length === 1) values[k] = parts[0].valueAt(point);
      else values[k] = Math.sqrt(parts.reduce((sum, part) => sum + part.valueAt(point) ** 2, 0));
    }
  }
  return { values, solid };
}

/** Adds a liquid's fill to a slice. `blanksGas` leaves out the values in the gas. */
export function withSurface(
  { values, solid }: Slice,
  { values: fill }: Slice,
  blanksGas: boolean,
): Slice {
  return {
    solid,
    fill,
    values: blanksGas ? values.map((value, k) => fill[k] < 0.5 ? NaN : value) : values,
  };
}
