/**
 * The true surface of an inlet, an outlet or a moving body, as far as it touches the fluid. It follows from the shapes alone, by rays along the
 * axes, and so is the same on every level and rank.
 */
import { show } from "../base/check.ts";
import { refuseIf } from "../base/errors.ts";
import { integrate, type Span } from "../base/quadrature.ts";
import { magnitude, scalarProduct, type Vector } from "../base/vector.ts";
import { between } from "../geometry/cuts.ts";
import { nearestOnSurface } from "../geometry/nearest.ts";
import { type Bounds, type Point, pointOf, type Shape } from "../geometry/shape.ts";
import { inwardNormal } from "./faces.ts";
import type { Frame } from "./frame.ts";
import type { Patch, Patches } from "./patch.ts";
import { ON_REGION } from "./subpatches.ts";

/** The most rays across a box along one axis, in 2D and in 3D. */
const MOST_RAYS = { 2: 4096, 3: 192 } as Readonly<Record<number, number>>;

/** The rays along each side of the surface's own box that find its plane. */
const PLANE_RAYS = 32;

/** The fluid in front of a surface is looked for this share of a cell away. */
const IN_FRONT = 1e-3;

/** A piece of surface belongs to a plane if the cosine between their normals is above this. */
const ALIGNED = 0.9;

/** The share of a velocity below which an integral ignores its changes. */
const TOLERANCE = 1e-5;

/** A place where a ray passes through the surface. `sign` is 1 if the ray enters the fluid there, and else −1. */
interface Piercing {
  readonly point: Vector;
  readonly sign: number;
}

/** A small piece of the surface, with its normal into the fluid. */
export interface Piece {
  readonly point: Vector;
  readonly normal: Vector;
  readonly area: number;
}

/** The plane in which most of a surface lies. */
export interface Plane {
  /** The centroid of that part of the surface. */
  readonly center: Vector;
  /** The unit normal, into the fluid. */
  readonly normal: Vector;
  /** The whole surface's area in m², or in 2D its length in metres, to within a few per cent. */
  readonly area: number;
  /** The share of that area which lies in the plane. */
  readonly share: number;
}

function meanOf(pieces: readonly Piece[], value: (piece: Piece) => Vector): Vector {
  const area = areaOf(pieces);
  return pieces[0].point.map((_, axis) =>
    pieces.reduce((sum, piece) => sum + piece.area * value(piece)[axis], 0) / area
  );
}

function areaOf(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, { area }) => sum + area, 0);
}

function unitOf(vector: Vector): Vector {
  return vector.map((x) => x / magnitude(vector));
}

export class Aperture {
  /** A box that holds the surface, and little else. Undefined if no ray has met it. */
  readonly bounds: Bounds | undefined;
  /** The subpatches that take their points away from this patch. */
  readonly #holes: readonly Shape[];
  /** The bodies that may cover the surface. */
  readonly #covers: readonly Shape[];
  #pieces: readonly Piece[] | undefined;
  #plane: Plane | undefined;

  /** `frame` is that of level 0, and `spacing` is the size of the finest cells. */
  constructor(
    readonly frame: Frame,
    readonly spacing: number,
    readonly patches: Patches,
    readonly patch: Patch,
  ) {
    this.#holes = patches.subpatches
      .filter(({ whole, hasOwnCondition }) => hasOwnCondition && whole === patch.name)
      .map(({ region }) => region!);
    const box = this.#searchBox();
    this.#covers = [...patches.bodies.values()].map(({ shape }) => shape!).filter((shape) =>
      shape !== patch.shape &&
      box.min.every((low, axis) =>
        shape.bounds.max[axis] >= low - spacing && shape.bounds.min[axis] <= box.max[axis] + spacing
      )
    );
    this.bounds = this.#isWholeFace ? box : this.#tightened(box);
  }

  get #isWholeFace(): boolean {
    const { shape, region } = this.patch;
    return !shape && !region && this.#covers.length + this.#holes.length === 0;
  }

  /** The surface as some thousands of small pieces. */
  get pieces(): readonly Piece[] {
    return this.#pieces ??= this.bounds ? this.#findPieces(this.bounds) : [];
  }

  /** The unit normal into the fluid at a point of the surface. */
  normalAt(point: Vector): Vector {
    const { shape, face } = this.patch;
    const normal = shape
      ? nearestOnSurface(shape, point, this.spacing).normal
      : inwardNormal(face!);
    return normal.slice(0, point.length);
  }

  /** The volume per second that a velocity of about the size `speed` carries into the fluid, ∫ u·n dA. */
  flowOf(velocityAt: (point: Vector) => Vector, speed: number, spacing: number): number {
    const { bounds } = this;
    if (!bounds) return 0;
    return this.#rayAxes().reduce((sum, axis) => {
      const along = (across: readonly number[]): number =>
        this.#piercings(...this.#ray(bounds, axis, across))
          .reduce((flow, { point, sign }) => flow + sign * velocityAt(point)[axis], 0);
      return sum + integrate(along, this.#spans(bounds, axis, spacing), TOLERANCE * speed);
    }, 0);
  }

  /** The plane of the surface. Of a closed surface, any small share lies in it. */
  get plane(): Plane {
    if (this.#plane) return this.#plane;
    const { pieces } = this;
    refuseIf(
      pieces.length === 0,
      `The surface of ${show(this.patch.name)} is too small to be found within its region`,
      "Give the patch a within that fits it more closely",
    );
    // The mean normal leans towards bits of wall beside a cap, and each round drops more of them.
    let inPlane: readonly Piece[] = pieces;
    let normal = pieces[0].normal;
    for (const least of [0, ALIGNED / 2, ALIGNED, ALIGNED]) {
      const mean = meanOf(inPlane, (piece) => piece.normal);
      if (magnitude(mean) > TOLERANCE) normal = unitOf(mean);
      const aligned = pieces.filter((piece) => scalarProduct(piece.normal, normal) > least);
      if (aligned.length > 0) inPlane = aligned;
    }
    const center = meanOf(inPlane, ({ point }) => point);
    const area = areaOf(pieces);
    this.#plane = { center, normal, area, share: areaOf(inPlane) / area };
    return this.#plane;
  }

  /** Whether the surface lies in line with a point of its plane. */
  holds(point: Vector): boolean {
    const { min, max } = this.bounds!;
    const { normal } = this.plane;
    const reach = this.spacing + magnitude(max.map((x, axis) => x - min[axis])) / 8;
    const [from, to] = [-reach, reach].map((s) => point.map((x, axis) => x + s * normal[axis]));
    return this.#piercings(from, to).some(({ sign }) => sign > 0);
  }

  /** Whether a point lies within `slack` metres of a mirror or a periodic edge, where the surface ends without a wall. */
  endsFreelyAt(point: Vector, slack: number): boolean {
    const { frame: { extent, periodic }, patches: { faces }, patch, spacing } = this;
    return [extent.min, extent.max].some((corner, side) =>
      corner.some((end, axis) =>
        Math.abs(point[axis] - end) < slack + IN_FRONT * spacing &&
        2 * axis + side !== patch.face &&
        (periodic[axis] || faces[2 * axis + side]?.action === "mirror")
      )
    );
  }

  /** The part of the domain in which the surface may lie. */
  #searchBox(): Bounds {
    const { frame: { extent }, patch: { shape, region, face }, spacing } = this;
    const boxes = [shape, region].flatMap((each) => each ? [each.bounds] : []);
    const min = extent.min.map((x, a) => Math.max(x, ...boxes.map(({ min }) => min[a] - spacing)));
    const max = extent.max.map((x, a) => Math.min(x, ...boxes.map(({ max }) => max[a] + spacing)));
    if (shape) return { min, max };
    const place = (face! % 2 ? extent.max : extent.min)[face! >> 1];
    return { min: min.with(face! >> 1, place), max: max.with(face! >> 1, place) };
  }

  #tightened(box: Bounds): Bounds | undefined {
    if (box.min.some((low, axis) => low > box.max[axis])) return undefined;
    const min = box.min.map(() => Infinity);
    const max = box.min.map(() => -Infinity);
    const gap = this.spacing / 2;
    this.#scan(box, (axis) => this.#spans(box, axis, gap), ({ point }) => {
      point.forEach((x, axis) => {
        const margin = Math.max(2 * gap, 2 * (box.max[axis] - box.min[axis]) / this.#mostRays);
        min[axis] = Math.min(min[axis], Math.max(box.min[axis], x - margin));
        max[axis] = Math.max(max[axis], Math.min(box.max[axis], x + margin));
      });
    });
    return min[0] <= max[0] ? { min, max } : undefined;
  }

  #findPieces(bounds: Bounds): Piece[] {
    const pieces: Piece[] = [];
    for (let rays = PLANE_RAYS; pieces.length === 0 && rays < 32 * PLANE_RAYS; rays *= 3) {
      const spansOf = (axis: number): Span[] =>
        this.#spans(bounds, axis, this.spacing / 2).map((span) => ({
          ...span,
          panels: this.patch.shape || this.#isWholeFace ? rays : Math.max(rays, span.panels),
        }));
      this.#scan(bounds, spansOf, ({ point }, axis, section) => {
        const normal = this.normalAt(point);
        pieces.push({ point, normal, area: section * Math.max(TOLERANCE, Math.abs(normal[axis])) });
      });
    }
    return pieces;
  }

  /** Sends a ray through the middle of each panel. `section` is the area that a ray stands for. */
  #scan(
    box: Bounds,
    spansOf: (axis: number) => Span[],
    visit: (piercing: Piercing, axis: number, section: number) => void,
  ): void {
    for (const axis of this.#rayAxes()) {
      const spans = spansOf(axis);
      const widths = spans.map(({ from, to, panels }) => (to - from) / panels);
      const section = widths.reduce((a, b) => a * b);
      for (let k = 0; k < spans[0].panels * (spans[1]?.panels ?? 1); k++) {
        const places = [k % spans[0].panels, Math.floor(k / spans[0].panels)];
        const across = spans.map(({ from }, a) => from + (places[a] + 0.5) * widths[a]);
        for (const piercing of this.#piercings(...this.#ray(box, axis, across))) {
          visit(piercing, axis, section);
        }
      }
    }
  }

  get #mostRays(): number {
    return MOST_RAYS[this.frame.dimensions];
  }

  #rayAxes(): number[] {
    return this.patch.shape ? [...this.frame.origin.keys()] : [this.patch.face! >> 1];
  }

  /** The spans across rays along an axis. They stop just short of the box's sides, which may be walls. */
  #spans({ min, max }: Bounds, axis: number, spacing: number): Span[] {
    const inset = 2 * ON_REGION * this.spacing;
    return [...min.keys()].filter((other) => other !== axis).map((other) => ({
      from: min[other] + inset,
      to: max[other] - inset,
      panels: Math.min(this.#mostRays, Math.ceil((max[other] - min[other]) / spacing + 1e-9)),
    }));
  }

  #ray({ min, max }: Bounds, axis: number, across: readonly number[]): [Vector, Vector] {
    return [
      across.toSpliced(axis, 0, min[axis] - this.spacing),
      across.toSpliced(axis, 0, max[axis] + this.spacing),
    ];
  }

  #piercings(from: Vector, to: Vector): Piercing[] {
    const step = to.map((x, axis) => x - from[axis]);
    const nudge = IN_FRONT * this.spacing / magnitude(step);
    return this.#crossings(pointOf(from), pointOf(to)).flatMap(({ share, sign }) => {
      const [point, inFront] = [share, share + sign * nudge].map((s) =>
        from.map((x, axis) => x + s * step[axis])
      );
      return this.#isInPatch(pointOf(point)) && this.#isFluid(inFront) ? [{ point, sign }] : [];
    });
  }

  /** The shares of a segment at which it passes through the whole face or body. */
  #crossings(from: Point, to: Point): { share: number; sign: number }[] {
    const { shape, face } = this.patch;
    if (!shape) {
      const axis = face! >> 1;
      const place = this.frame.extent[face! % 2 ? "max" : "min"][axis];
      const length = to[axis] - from[axis];
      const sign = Math.sign(length) * inwardNormal(face!)[axis];
      return [{ share: (place - from[axis]) / length, sign }];
    }

    const cuts = shape.cuts(from, to).filter((share) => share > 0 && share < 1)
      .sort((a, b) => a - b).filter((share, k, all) => k === 0 || share - all[k - 1] > 1e-7);
    if (cuts.length === 0) return [];
    const isOutside = [0, ...cuts].map((share, k) =>
      Number(shape.side(...between(from, to, (share + (cuts[k] ?? 1)) / 2), 0) > 0)
    );
    return cuts.map((share, k) => ({ share, sign: isOutside[k + 1] - isOutside[k] }))
      .filter(({ sign }) => sign !== 0);
  }

  #isInPatch(point: Point): boolean {
    const holds = (region: Shape): boolean => region.side(...point, ON_REGION * this.spacing) <= 0;
    return (!this.patch.region || holds(this.patch.region)) && !this.#holes.some(holds);
  }

  #isFluid(position: Vector): boolean {
    const { min, max } = this.frame.extent;
    return position.every((x, axis) => x >= min[axis] && x <= max[axis]) &&
      this.#covers.every((shape) => shape.side(...pointOf(position), 0) > 0);
  }
}
