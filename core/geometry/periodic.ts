/** The images of shapes in a domain whose axes wrap around. */
import { perAxis } from "../base/triple.ts";
import { between } from "./cuts.ts";
import { type Bounds, intersection, outside, type Point, pointOf, Shape, union } from "./shape.ts";

/** The box that a periodic flow repeats. */
export interface UnitCell extends Bounds {
  readonly periodicAxes: readonly number[];
  /** The finest spacing, in metres. Differences well below it count for nothing. */
  readonly resolution: number;
}

/** Lengths that differ by less than this share of the resolution are equal. */
const ROUND_OFF = 1e-3;

/** Sections at the two ends of an axis agree if they do so to this share of the resolution. */
const MISMATCH = 0.25;

/** The most lines along each axis on which a section is sampled. */
const MOST_LINES = 24;

function shifted(point: Point, axis: number, by: number): Point {
  return perAxis((other) => other === axis ? point[other] + by : point[other]);
}

function periodOf({ min, max }: Bounds, axis: number): number {
  return max[axis] - min[axis];
}

/** The shapes whose union a shape is, or else the shape alone. */
function piecesOf(shape: Shape): Shape[] {
  return shape.structure?.kind === "union" ? shape.structure.parts().flatMap(piecesOf) : [shape];
}

/** Points of a shape on a plane across an axis. They include its surface, so that no thin part is missed. */
function* sectionOf(shape: Shape, cell: UnitCell, axis: number, at: number): Generator<Point> {
  const { bounds } = shape;
  if (!(bounds.min[axis] <= at && at <= bounds.max[axis])) return;

  const isWhole = (a: number): boolean =>
    cell.periodicAxes.includes(a) && periodOf(bounds, a) <= periodOf(cell, a);
  const inset = ROUND_OFF * cell.resolution;
  const low = pointOf(
    cell.min.map((x, a) =>
      a === axis ? at : Math.max(bounds.min[a], isWhole(a) ? -Infinity : x + inset)
    ),
  );
  const high = pointOf(
    cell.max.map((x, a) =>
      a === axis ? at : Math.min(bounds.max[a], isWhole(a) ? Infinity : x - inset)
    ),
  );
  if (low.some((x, a) => x > high[a])) return;

  const sharesAlong = (a: number): number[] => {
    const lines = Math.ceil((high[a] - low[a]) / (2 * cell.resolution));
    const count = Math.min(MOST_LINES, Math.max(1, lines));
    return Array.from({ length: count }, (_, k) => (k + 0.5) / count);
  };
  for (const along of [...cell.min.keys()].filter((a) => a !== axis)) {
    const across = 3 - axis - along;
    for (const offset of sharesAlong(across)) {
      const from = shifted(low, across, offset * (high[across] - low[across]));
      const to = shifted(from, along, high[along] - low[along]);
      const cuts = shape.cuts(from, to).filter((share) => share > 0 && share < 1);
      for (const share of [...sharesAlong(along), ...cuts]) {
        const point = between(from, to, share);
        if (shape.side(...point, inset / 10) <= 0) yield point;
      }
    }
  }
}

/** The places in the cell that stand for the points of a shape just beyond the ends of an axis. */
function* beyondEdges(shape: Shape, cell: UnitCell, axis: number): Generator<Point> {
  const gap = ROUND_OFF * cell.resolution;
  for (const [at, sign] of [[cell.min[axis] - gap, 1], [cell.max[axis] + gap, -1]]) {
    for (const point of sectionOf(shape, cell, axis, at)) {
      yield shifted(point, axis, sign * periodOf(cell, axis));
    }
  }
}

/** Whether a shape leaves the cell at one end of an axis, where none of `all` enters at the other. */
export function isCutOff(
  shape: Shape,
  all: readonly Shape[],
  cell: UnitCell,
  axis: number,
): boolean {
  const slack = MISMATCH * cell.resolution;
  const atEdges = all.flatMap(piecesOf).filter(({ bounds }) =>
    bounds.min[axis] < cell.min[axis] + slack || bounds.max[axis] > cell.max[axis] - slack
  );
  return piecesOf(shape).some((piece) =>
    beyondEdges(piece, cell, axis).some((inCell) =>
      atEdges.every((other) => other.side(...inCell, slack) > 0)
    )
  );
}

/** Whether a shape runs on for a whole period from an end of the cell, as the wall of a pipe does. */
function isOverlong(shape: Shape, cell: UnitCell, axis: number): boolean {
  const period = periodOf(cell, axis);
  const length = periodOf(shape.bounds, axis);
  const slack = ROUND_OFF * cell.resolution;
  if (length <= period + slack || shape.structure?.kind === "ball") return false;
  if (!Number.isFinite(length) || shape.structure?.kind === "union") return true;

  // Bounds may be far larger than the shape, so it must be seen to meet its own image.
  const holds = (point: Point): boolean => shape.side(...point, 2 * slack) <= 0;
  const edges = [cell.min[axis], cell.max[axis]];
  return edges.some((at) =>
    sectionOf(shape, cell, axis, at).some((point) =>
      holds(shifted(point, axis, period)) || holds(shifted(point, axis, -period))
    )
  );
}

/** The union of a shape's copies at some shifts along an axis. Queries skip those that are too far to matter. `original` serves within `reach` of the surface. */
function imagesOf(
  shape: Shape,
  { resolution }: UnitCell,
  axis: number,
  shifts: readonly number[],
  reach: number,
): Shape {
  const { min, max } = shape.bounds;
  // A mesh counts points as on its surface that rounding has put just outside its bounds.
  const low = min[axis] - ROUND_OFF * resolution;
  const high = max[axis] + ROUND_OFF * resolution;
  const gapAt = (x: number): number => Math.max(0, low - x, x - high);
  const back = (point: Point, shift: number): Point => shifted(point, axis, -shift);

  /** The point as the nearest image sees it, and its distance from that image. */
  const nearest = (point: Point): { seen: Point; distance: number } => {
    const [first, ...others] = shifts.map((shift) => back(point, shift))
      .sort((a, b) => gapAt(a[axis]) - gapAt(b[axis]));
    let seen = first;
    let distance = shape.distance(...first);
    for (const other of others) {
      if (gapAt(other[axis]) > Math.max(0, distance)) break;
      const itsDistance = shape.distance(...other);
      if (itsDistance >= distance) continue;
      seen = other;
      distance = itsDistance;
    }
    return { seen, distance };
  };

  return new Shape({
    ...shape,
    structure: undefined,
    distance: (x, y, z) => nearest([x, y, z]).distance,
    original(point): Point {
      const near = shifts.filter((shift) => gapAt(point[axis] - shift) <= reach);
      return shape.original(near.length === 1 ? back(point, near[0]) : nearest(point).seen);
    },
    side(x, y, z, margin): number {
      const along = axis === 0 ? x : axis === 1 ? y : z;
      let side = 1;
      for (let k = 0; k < shifts.length && side >= 0; k++) {
        const at = along - shifts[k];
        if (gapAt(at) > margin) continue;
        side = Math.min(
          side,
          shape.side(axis === 0 ? at : x, axis === 1 ? at : y, axis === 2 ? at : z, margin),
        );
      }
      return side;
    },
    cuts: (from, to) =>
      shifts.flatMap((shift) => {
        const misses = Math.max(from[axis], to[axis]) - shift < low ||
          Math.min(from[axis], to[axis]) - shift > high;
        return misses ? [] : shape.cuts(back(from, shift), back(to, shift));
      }),
    bounds: {
      min: min.with(axis, min[axis] + Math.min(...shifts)),
      max: max.with(axis, max[axis] + Math.max(...shifts)),
    },
  });
}

/** Combines shapes that have images. A point belongs to the part whose surface is the whole's there. */
function combined(kind: "union" | "intersection" | "outside", parts: readonly Shape[]): Shape {
  if (kind === "outside") return outside(parts[0]);

  const sign = kind === "union" ? 1 : -1;
  return new Shape({
    ...kind === "union" ? union(...parts) : intersection(...parts),
    original(point): Point {
      const distances = parts.map((part) => sign * part.distance(...point));
      const least = distances.reduce((a, b) => Math.min(a, b));
      return parts[distances.indexOf(least)].original(point);
    },
  });
}

/** How shapes are repeated along one axis. */
export interface Repetition {
  readonly axis: number;
  /** Whether all that leaves the cell already enters it at the other end, as images placed by hand do. */
  readonly isSeamless: boolean;
  /** Whether the shape belongs to a pattern that is longer than a period, of which the cell holds a part. */
  readonly isCropped?: boolean;
}

/** The shifts of a shape's images that come within `margin` of the cell. A shape that stays as it is has only 0. */
function shiftsOf(
  shape: Shape,
  cell: UnitCell,
  { axis, isSeamless, isCropped }: Repetition,
  margin: number,
): number[] {
  const { min, max } = shape.bounds;
  const period = periodOf(cell, axis);
  const slack = ROUND_OFF * cell.resolution;
  const gap = Math.max(cell.min[axis] - max[axis], min[axis] - cell.max[axis]);
  const isContinued = (): boolean => isSeamless && !beyondEdges(shape, cell, axis).next().done;
  // A shape that lies more than a period away is more likely misplaced than meant.
  const stays = gap > -slack ? isCropped || gap > period : isContinued();
  if (stays) return [0];

  // Images that lie more than a period beyond the cell are hidden by nearer ones.
  const reach = Math.min(margin, period);
  const first = Math.ceil((cell.min[axis] - reach - max[axis]) / period);
  const last = Math.floor((cell.max[axis] + reach - min[axis]) / period);
  return Array.from({ length: last - first + 1 }, (_, k) => (first + k) * period);
}

/** Whether the middles of some shapes are spread over a period or more. */
function spansPeriod(shapes: readonly Shape[], cell: UnitCell, axis: number): boolean {
  const middles = shapes.map(({ bounds: { min, max } }) => (min[axis] + max[axis]) / 2)
    .filter(Number.isFinite).sort((a, b) => a - b);
  return middles.at(-1)! - middles[0] > periodOf(cell, axis) - ROUND_OFF * cell.resolution;
}

/**
 * A shape with its images, as far as they come within `margin` metres of the cell. Along an axis on which
 * the shape is overlong, the shapes that it is made of are repeated in its place. Returns the shape itself
 * if it has no such images.
 */
export function repeated(
  shape: Shape,
  cell: UnitCell,
  repetitions: readonly Repetition[],
  margin: number,
): Shape {
  const overlong = repetitions.filter(({ axis }) => isOverlong(shape, cell, axis));
  let result = shape;

  const { structure } = shape;
  if (overlong.length > 0 && structure && structure.kind !== "ball") {
    const parts = structure.kind === "union" ? piecesOf(shape) : structure.parts();
    const ofParts = overlong.map((each) => (
      { ...each, isCropped: each.isCropped || spansPeriod(parts, cell, each.axis) }
    ));
    const withImages = parts.map((part) => repeated(part, cell, ofParts, margin));
    if (withImages.some((part, k) => part !== parts[k])) {
      result = combined(structure.kind, withImages);
    }
  }

  for (const repetition of repetitions.filter((each) => !overlong.includes(each))) {
    const shifts = shiftsOf(shape, cell, repetition, margin);
    if (shifts.some((shift) => shift !== 0)) {
      result = imagesOf(result, cell, repetition.axis, shifts, margin);
    }
  }
  return result;
}
