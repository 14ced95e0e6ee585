/** Where an inlet or an outlet lies and how large it is, before there is a grid. */
import { perAxis } from "../base/triple.ts";
import type { Vector } from "../base/vector.ts";
import { nearestOnSurface } from "../geometry/nearest.ts";
import { pointOf, type Shape } from "../geometry/shape.ts";
import type { CellBox } from "../grid/cell_set.ts";
import { cellsOf } from "../grid/cells.ts";
import { FACE_NAMES, type FaceName, inwardNormal } from "../grid/faces.ts";
import type { Frame } from "../grid/frame.ts";
import { layerAt, Outline, outlineFrame } from "../grid/outline.ts";
import { cellsAround } from "../grid/rasterize.ts";
import type { Draft } from "./prescribed_pressures.ts";

/** The side of a cell between the fluid and a boundary. */
export interface Side {
  /** The side's middle, moved onto the boundary. */
  readonly position: Vector;
  /** The side's area times its normal into the fluid. */
  readonly area: Vector;
}

/** The side of a cell that looks out through a face of the domain, or in its direction. */
function sideOf(frame: Frame, cell: Vector, face: number): Side {
  const normal = inwardNormal(face);
  return {
    position: frame.position(...perAxis((axis) => cell[axis] - normal[axis] / 2)),
    area: frame.origin.map((_, axis) => normal[axis] * frame.spacing ** (frame.dimensions - 1)),
  };
}

function sidesOnFace({ frame: coarsest, finest, bodies }: Draft, face: number): Side[] {
  const frame = outlineFrame(coarsest, finest, (frame) => layerAt(frame, face));
  const { fluid } = new Outline(frame, bodies, layerAt(frame, face));
  return cellsOf(fluid).map((cell) => sideOf(frame, cell, face));
}

/** The sides of a body that lie around a region. */
function sidesOnBody(draft: Draft, name: string, region: Shape): Side[] {
  const boxOn = (frame: Frame): CellBox =>
    cellsAround(region.bounds, frame.spacing, frame, frame.box);
  const frame = outlineFrame(draft.frame, draft.finest, boxOn);
  const outline = new Outline(frame, draft.bodies, boxOn(frame));
  const sides = [...FACE_NAMES.keys()].slice(0, 2 * frame.dimensions).flatMap((face) =>
    cellsOf(outline.facing(outline.solids.get(name)!, inwardNormal(face ^ 1)))
      .map((cell) => sideOf(frame, cell, face))
  );
  return sides.map(({ position, area }) => {
    const { distance, normal } = nearestOnSurface(draft.bodies.get(name)!, position, frame.spacing);
    return { position: position.map((x, axis) => x - distance * normal[axis]), area };
  });
}

/** The sides of the cells at a face or a patch that has a condition of its own. */
export function sidesOfOpening(draft: Draft, name: string): Side[] {
  const holds = (region: Shape, { position }: Side): boolean =>
    region.side(...pointOf(position), 1e-3 * draft.frame.spacing) <= 0;
  const patch = draft.patches.get(name);
  const face = FACE_NAMES.indexOf((patch?.on ?? name) as FaceName);
  if (patch) {
    const sides = face < 0 ? sidesOnBody(draft, patch.on, patch.region) : sidesOnFace(draft, face);
    return sides.filter((side) => holds(patch.region, side));
  }

  const others = [...draft.patches.values()].filter(({ on, boundary }) => on === name && boundary);
  return sidesOnFace(draft, face).filter((side) =>
    !others.some(({ region }) => holds(region, side))
  );
}

/** The centroid of some sides, or undefined if there are none. */
export function centroidOf(sides: readonly Side[]): Vector | undefined {
  return sides[0]?.position.map((_, axis) =>
    sides.reduce((sum, { position }) => sum + position[axis], 0) / sides.length
  );
}
