/** Finds the few shapes near a place among many, through a hierarchy of their bounds. */
import type { Point, Shape } from "./shape.ts";

/** The most shapes in a leaf. */
const LEAF = 4;

/** A mesh counts points as on its surface that lie beyond its bounds by less than this share of its size. */
const ROUNDING = 1e-4;

/** A shape's distance is at least the gap to its bounds over this. That of a turned intersection may fall short of the gap by √3. */
const SHORTFALL = 2;

/** The low ends of a box along x, y and z, and then the high ones. */
type Box = Float64Array;

interface Node {
  readonly box: Box;
  readonly children: readonly Node[];
  /** The number of the node's one shape, or −1 if it has children. */
  readonly shape: number;
}

/** A shape whose distance cannot be trusted may be near anywhere. */
function boxOf({ bounds: { min, max }, neverOverestimates }: Shape): Box {
  const size = Math.max(0, ...min.map((low, axis) => max[axis] - low).filter(Number.isFinite));
  const end = (ends: readonly number[], sign: number): number[] =>
    [0, 1, 2].map((axis) => {
      const isKnown = neverOverestimates && axis < ends.length && !Number.isNaN(ends[axis]);
      return isKnown ? ends[axis] + sign * ROUNDING * size : sign * Infinity;
    });
  return Float64Array.of(...end(min, -1), ...end(max, 1));
}

/** Halves some nodes along the axis on which their middles are furthest apart. */
function nodeOver(nodes: readonly Node[]): Node {
  const box = new Float64Array(6).map((_, k) =>
    k < 3
      ? nodes.reduce((low, node) => Math.min(low, node.box[k]), Infinity)
      : nodes.reduce((high, node) => Math.max(high, node.box[k]), -Infinity)
  );
  if (nodes.length <= LEAF) return { box, children: nodes, shape: -1 };

  const middleOf = ({ box }: Node, axis: number): number =>
    Number.isFinite(box[axis] + box[axis + 3]) ? box[axis] + box[axis + 3] : 0;
  const orders = [0, 1, 2].map((axis) => {
    const sorted = nodes.toSorted((a, b) => middleOf(a, axis) - middleOf(b, axis));
    return { sorted, spread: middleOf(sorted.at(-1)!, axis) - middleOf(sorted[0], axis) };
  });
  const { sorted } = orders.reduce((a, b) => b.spread > a.spread ? b : a);
  const half = sorted.length >> 1;
  return { box, children: [sorted.slice(0, half), sorted.slice(half)].map(nodeOver), shape: -1 };
}

/** How far a point lies beyond a box along any axis. It is negative inside. */
function gapTo(box: Box, x: number, y: number, z: number): number {
  return Math.max(box[0] - x, box[1] - y, box[2] - z, x - box[3], y - box[4], z - box[5]);
}

/** Some shapes, by their numbers. What it finds does not depend on the hierarchy. */
export class ShapeTree {
  readonly #root: Node;
  /** The box of the present search. */
  readonly #query: Box = new Float64Array(6);

  constructor(readonly shapes: readonly Shape[]) {
    this.#root = nodeOver(shapes.map((each, shape) => ({ box: boxOf(each), children: [], shape })));
  }

  /** The shapes that may come within a margin of a segment, in ascending order. */
  near(from: Point, to: Point, margin: number): number[] {
    const reach = SHORTFALL * Math.abs(margin);
    for (let axis = 0; axis < 3; axis++) {
      this.#query[axis] = Math.min(from[axis], to[axis]) - reach;
      this.#query[axis + 3] = Math.max(from[axis], to[axis]) + reach;
    }
    const found: number[] = [];
    this.#collect(this.#root, found);
    return found.length > 1 ? found.sort((a, b) => a - b) : found;
  }

  #collect({ box, children, shape }: Node, found: number[]): void {
    const query = this.#query;
    for (let axis = 0; axis < 3; axis++) {
      if (box[axis] > query[axis + 3] || box[axis + 3] < query[axis]) return;
    }
    if (shape >= 0) found.push(shape);
    for (let k = 0; k < children.length; k++) this.#collect(children[k], found);
  }

  /** The shape with the least signed distance, and of equals the first. */
  nearest(x: number, y: number, z: number): { shape: number; distance: number } {
    const best = { shape: 0, distance: Infinity };
    const visit = ({ box, children, shape }: Node): void => {
      if (gapTo(box, x, y, z) > SHORTFALL * Math.max(0, best.distance)) return;
      if (shape < 0) {
        const isSecondNearer = children.length === 2 &&
          gapTo(children[1].box, x, y, z) < gapTo(children[0].box, x, y, z);
        return (isSecondNearer ? children.toReversed() : children).forEach(visit);
      }
      const distance = this.shapes[shape].distance(x, y, z);
      if (distance > best.distance || (distance === best.distance && shape > best.shape)) return;
      best.shape = shape;
      best.distance = distance;
    };
    visit(this.#root);
    return best;
  }
}
