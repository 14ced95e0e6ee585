/**
 * The laminar flow far down a straight duct of any cross-section: ∇²ψ = −1, with ψ = 0 on walls and no slope on mirrors.
 * The speed is ψ times the pressure's fall per length over the viscosity. It is solved by differences on a fine grid in
 * the plane of the section, with ψ continued as a straight line through the rim.
 */
import { crossProduct, magnitude, scalarProduct, type Vector } from "../../base/vector.ts";
import type { Aperture } from "../../grid/aperture.ts";

/** The nodes across the section along each of its axes, in a 2D case and in a 3D one. */
const NODES = { 2: 2000, 3: 120 } as Readonly<Record<number, number>>;

/** The rounds of bisection that place the rim between two nodes. */
const BISECTIONS = 10;

/** One direction of the grid in the plane. */
interface GridAxis {
  readonly direction: Vector;
  /** The distance of node 0 from the plane's centre. */
  readonly start: number;
  readonly gap: number;
  readonly count: number;
  /** The difference between the numbers of two neighbouring nodes. */
  readonly stride: number;
}

/** Unit vectors that span the plane of a normal. On a face they are axes of the domain. */
function tangentsOf(normal: Vector): Vector[] {
  if (normal.length === 2) return [[-normal[1], normal[0]]];
  const sizes = normal.map(Math.abs);
  const least = sizes.indexOf(Math.min(...sizes));
  const first = crossProduct(normal, sizes.map((_, axis) => Number(axis === least)));
  const unit = first.map((x) => x / magnitude(first));
  return [unit, crossProduct(normal, unit)];
}

/** A grid over an aperture's box, with two more nodes all round. */
function gridOver({ plane: { center, normal }, bounds }: Aperture): GridAxis[] {
  const { min, max } = bounds!;
  const inner = NODES[normal.length];
  return tangentsOf(normal).map((direction, k) => {
    const reach = (pick: (a: number, b: number) => number): number =>
      direction.reduce(
        (sum, part, a) => sum + pick(part * (min[a] - center[a]), part * (max[a] - center[a])),
        0,
      );
    const gap = (reach(Math.max) - reach(Math.min)) / inner;
    const count = inner + 4;
    return { direction, start: reach(Math.min) - 1.5 * gap, gap, count, stride: count ** k };
  });
}

/** Solves A x = 1 by conjugate gradients. `apply` sets its second argument to A times its first. */
function solve(
  size: number,
  apply: (x: Float64Array, result: Float64Array) => void,
  diagonal: Float64Array,
): Float64Array {
  const x = new Float64Array(size);
  const residual = diagonal.map((entry) => Number(entry > 0));
  const scaled = (k: number): number => residual[k] && residual[k] / diagonal[k];
  const search = residual.map((_, k) => scaled(k));
  const image = new Float64Array(size);
  let norm = search.reduce((sum, value, k) => sum + value * residual[k], 0);
  const enough = 1e-14 * norm;
  for (let round = 0; round < 2 * size && norm > enough; round++) {
    apply(search, image);
    let curvature = 0;
    for (let k = 0; k < size; k++) curvature += search[k] * image[k];

    const earlier = norm;
    norm = 0;
    for (let k = 0; k < size; k++) {
      x[k] += earlier / curvature * search[k];
      residual[k] -= earlier / curvature * image[k];
      norm += residual[k] * scaled(k);
    }
    for (let k = 0; k < size; k++) search[k] = scaled(k) + norm / earlier * search[k];
  }
  return x;
}

/** The profile of developed flow through an aperture. */
export class DevelopedProfile {
  /** The section's area in m², or in 2D its width in metres. */
  readonly area: number;
  /** The mean of ψ over the section, in m². Without any wall, it is all but infinite. */
  readonly mean: number;
  /** The highest speed over the mean. */
  readonly peak: number;
  readonly #axes: readonly GridAxis[];
  readonly #isInside: Uint8Array;
  readonly #values: Float64Array;
  /** For each node next to the rim, and each way to it: the node, the one beyond, and the share of the gap up to a wall. */
  readonly #rim: { node: number; beyond: number; share: number; gap: number }[] = [];

  constructor(readonly aperture: Aperture) {
    this.#axes = gridOver(aperture);
    const size = this.#axes.reduce((product, { count }) => product * count, 1);
    this.#isInside = Uint8Array.from(
      { length: size },
      (_, node) => Number(!this.#isOnEdge(node) && aperture.holds(this.#positionOf(node))),
    );
    this.#findRim();
    this.#values = this.#solve();

    const nodes = this.#isInside.reduce((sum, isInside) => sum + isInside, 0);
    this.area = this.#axes.reduce((product, { gap }) => product * gap, nodes);
    this.mean = this.#values.reduce((sum, value) => sum + value, 0) / nodes;
    this.peak = this.#values.reduce((a, b) => Math.max(a, b)) / this.mean;
    this.#extend();
  }

  /** The speed in line with a point, over the mean speed. Beyond a wall it goes on as a straight line, below zero. */
  at(point: Vector): number {
    const { center } = this.aperture.plane;
    const offset = point.map((x, axis) => x - center[axis]);
    const valueFrom = (k: number, node: number): number => {
      if (k === this.#axes.length) return this.#values[node];
      const { direction, start, gap, count, stride } = this.#axes[k];
      const place = (scalarProduct(offset, direction) - start) / gap;
      const low = Math.max(0, Math.min(count - 2, Math.floor(place)));
      const share = Math.max(0, Math.min(1, place - low));
      return (1 - share) * valueFrom(k + 1, node + low * stride) +
        share * valueFrom(k + 1, node + (low + 1) * stride);
    };
    return valueFrom(0, 0) / this.mean;
  }

  #placeOf(node: number, { stride, count }: GridAxis): number {
    return Math.floor(node / stride) % count;
  }

  #isOnEdge(node: number): boolean {
    return this.#axes.some((axis) => this.#placeOf(node, axis) % (axis.count - 1) === 0);
  }

  #positionOf(node: number): Vector {
    return this.#axes.reduce((position, axis) => {
      const distance = axis.start + axis.gap * this.#placeOf(node, axis);
      return position.map((x, a) => x + distance * axis.direction[a]);
    }, this.aperture.plane.center);
  }

  #findRim(): void {
    this.#isInside.forEach((isInside, node) => {
      for (const { stride, gap } of isInside ? this.#axes : []) {
        for (const beyond of [node - stride, node + stride]) {
          if (this.#isInside[beyond]) continue;
          this.#rim.push({ node, beyond, gap, share: this.#shareToWall(node, beyond) });
        }
      }
    });
  }

  /** The share of the way between two nodes at which the section ends, or infinity if it ends without a wall. */
  #shareToWall(node: number, beyond: number): number {
    const from = this.#positionOf(node);
    const to = this.#positionOf(beyond);
    const at = (share: number): Vector => from.map((x, axis) => x + share * (to[axis] - x));
    let share = 0.5;
    for (let round = 2; round <= BISECTIONS + 1; round++) {
      share += (this.aperture.holds(at(share)) ? 1 : -1) / 2 ** round;
    }
    const slack = magnitude(at(2 ** -BISECTIONS).map((x, axis) => x - from[axis]));
    return this.aperture.endsFreelyAt(at(share), 2 * slack) ? Infinity : share;
  }

  #solve(): Float64Array {
    const isInside = this.#isInside;
    const couplings = this.#axes.map(({ stride, gap }) => ({ stride, weight: gap ** -2 }));
    // A trace of drag all over keeps a section without any wall solvable, and its flow uniform.
    const drag = 1e-6 / Math.max(...this.#axes.map(({ gap, count }) => gap * count)) ** 2;
    const full = couplings.reduce((sum, { weight }) => sum + 2 * weight, drag);
    const diagonal = Float64Array.from(isInside, (inside) => inside * full);
    for (const { node, share, gap } of this.#rim) diagonal[node] += (1 / share - 1) / gap ** 2;

    return solve(diagonal.length, (x, result) => {
      for (let node = 0; node < x.length; node++) {
        if (!isInside[node]) continue;
        let sum = diagonal[node] * x[node];
        for (const { stride, weight } of couplings) {
          sum -= weight * (x[node - stride] + x[node + stride]);
        }
        result[node] = sum;
      }
    }, diagonal);
  }

  /** Fills the nodes outside, layer by layer, with the means of straight lines from the nodes that are known. */
  #extend(): void {
    const values = this.#values;
    const isKnown = this.#isInside.slice();
    let guesses = this.#rim.map(({ node, beyond, share }) => {
      // A node that nearly lies on the wall tells little of the slope, so the one before it is asked.
      const before = 2 * node - beyond;
      const slope = isKnown[before] && share < 0.5
        ? values[before] / (1 + share)
        : values[node] / Math.max(share, 0.1);
      return { node: beyond, value: values[node] - slope };
    });
    while (guesses.length > 0) {
      const layer = Map.groupBy(guesses, ({ node }) => node);
      for (const [node, group] of layer) {
        const value = group.reduce((sum, { value }) => sum + value, 0) / group.length;
        values[node] = Math.max(value, -this.peak * this.mean);
        isKnown[node] = 1;
      }
      guesses = [...layer.keys()].flatMap((node) =>
        this.#axes.flatMap((axis) =>
          [-1, 1].flatMap((sign) => {
            const next = node + sign * axis.stride;
            const before = node - sign * axis.stride;
            const place = this.#placeOf(node, axis) + sign;
            if (place < 0 || place >= axis.count || isKnown[next]) return [];
            return [{
              node: next,
              value: 2 * values[node] - values[isKnown[before] ? before : node],
            }];
          })
        )
      );
    }
  }
}
