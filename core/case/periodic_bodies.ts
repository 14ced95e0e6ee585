/** Repeats a case's bodies across its periodic edges, with their motions, patches and refined zones. */
import { show } from "../base/check.ts";
import type { Vector } from "../base/vector.ts";
import { isCutOff, repeated, type Repetition, type UnitCell } from "../geometry/periodic.ts";
import { pointOf, Shape, union } from "../geometry/shape.ts";
import type { Frame } from "../grid/frame.ts";
import { sizeFaultOf } from "../grid/placement.ts";
import { Refinement } from "../grid/refinement.ts";
import { MovingBody } from "../physics/boundary/moving_body.ts";
import { Face } from "../solver/face.ts";
import type { PatchSetup, Setup } from "../solver/setup.ts";

/** An image counts within so many coarse cells of the domain: normals and the layers along walls reach that far. */
const MARGIN = 5;

function unitCellOf({ extent, periodic, origin, spacing }: Frame, finest: number): UnitCell {
  const periodicAxes = [...origin.keys()].filter((axis) => periodic[axis]);
  return { ...extent, periodicAxes, resolution: spacing / 2 ** finest };
}

function repetitionsOf(shapes: readonly Shape[], cell: UnitCell): Repetition[] {
  return cell.periodicAxes.map((axis) => (
    { axis, isSeamless: !shapes.some((shape) => isCutOff(shape, shapes, cell, axis)) }
  ));
}

/** A condition on a repeated body. A function of position is asked at the place on the original. */
function onImages(face: Face, body: Shape): Face {
  const { velocity } = face.settings;
  if (typeof velocity !== "function") return face;

  const originals = new WeakMap<Vector, Vector>();
  const onOriginal = (position: Vector, time: number): Vector => {
    if (!originals.has(position)) {
      originals.set(position, body.original(pointOf(position)).slice(0, position.length));
    }
    return velocity(originals.get(position)!, time);
  };
  // The count of its parameters tells whether a function depends on the time.
  Object.defineProperty(onOriginal, "length", { value: velocity.length });
  return new Face(face.kind, { ...face.settings, velocity: onOriginal });
}

/** A patch of a repeated body, which also holds the images of its points. */
function patchOnImages(patch: PatchSetup, body: Shape): PatchSetup {
  const { region, boundary } = patch;
  const onOriginal = new Shape({
    ...region,
    structure: undefined,
    distance: (x, y, z) => region.distance(...body.original([x, y, z])),
    side: (x, y, z, margin) => region.side(...body.original([x, y, z]), margin),
    cuts: () => [],
    bounds: body.bounds,
    neverOverestimates: false,
  });
  return {
    ...patch,
    region: union(region, onOriginal),
    boundary: boundary && onImages(boundary, body),
  };
}

/** The bodies, patches and zones of a case with their periodic images. */
export function withImages(
  { bodies, patches, refine }: Pick<Setup, "bodies" | "patches" | "refine">,
  frame: Frame,
  finest: number,
): Pick<Setup, "bodies" | "patches" | "refine"> {
  const cell = unitCellOf(frame, finest);
  const shapes = new Map([...bodies].map(([name, body]) => [name, new Shape(body)]));
  const repetitions = repetitionsOf([...shapes.values()], cell);
  const margin = MARGIN * frame.spacing;

  const changed = new Map<string, Shape>();
  for (const [name, shape] of shapes) {
    // The grid refuses such a body, which it could not tell from the bounds of all its images.
    const span = { extent: cell, spacing: cell.resolution, dimensions: frame.dimensions };
    if (sizeFaultOf(shape, span)) continue;
    const images = repeated(shape, cell, repetitions, margin);
    if (images === shape) continue;
    const body = bodies.get(name);
    const isMoving = body instanceof MovingBody;
    changed.set(name, isMoving ? new MovingBody(images, onImages(body.motion, images)) : images);
  }

  const bodiesWrap = ({ axis, isSeamless }: Repetition): boolean =>
    !isSeamless ||
    shapes.values().some(({ bounds: { min, max } }) =>
      min[axis] >= cell.max[axis] || max[axis] <= cell.min[axis]
    );
  // A plain zone often overshoots the domain on purpose, so it wraps only where a body does.
  const zoneWithImages = ({ shape, distance, level }: Refinement): Refinement => {
    const plain = new Shape(shape);
    const wrapping = repetitionsOf([plain], cell)
      .filter((_, k) => distance > 0 || bodiesWrap(repetitions[k]));
    return new Refinement(repeated(plain, cell, wrapping, distance), distance, level);
  };

  return {
    bodies: new Map([...bodies, ...changed]),
    patches: new Map(
      [...patches].map((
        [name, patch],
      ) => [name, changed.has(patch.on) ? patchOnImages(patch, changed.get(patch.on)!) : patch]),
    ),
    refine: cell.periodicAxes.length > 0 ? refine.map(zoneWithImages) : refine,
  };
}

/** Returns a warning for each body that ends at a periodic edge, since it could not be repeated. */
export function bodiesCutOff({ frame, finest, bodies }: Setup): string[] {
  const cell = unitCellOf(frame, finest);
  const all = [...bodies.values()];
  // Whatever has images has them in the domain by now, so nothing beyond it is looked at.
  const domain = { ...cell, periodicAxes: [] };
  return [...bodies].flatMap(([name, body]) =>
    cell.periodicAxes.filter((axis) => isCutOff(body, all, domain, axis)).map((axis) =>
      `bodies[${show(name)}] differs at the two periodic ends of ${
        "xyz"[axis]
      }, so the flow meets ` +
      "a step there. A body that is endless, implicit or longer than the domain is not repeated: " +
      "make it periodic, or cut it to one period by intersection() with a box."
    )
  );
}
