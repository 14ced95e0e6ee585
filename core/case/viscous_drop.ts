/** Estimates the pressure that viscosity takes from a flow on its way through the domain. */
import { perAxis } from "../base/triple.ts";
import { CellSet } from "../grid/cell_set.ts";
import { FACE_NAMES, inwardNormal } from "../grid/faces.ts";
import { Frame } from "../grid/frame.ts";
import { layerAt, Outline, OUTLINE_CELLS, outlineFrame } from "../grid/outline.ts";
import type { Draft } from "./prescribed_pressures.ts";

/** No passage that carries a flow is taken to be narrower than so many cells of level 0. */
const NARROWEST = 4;

/** A frame that covers the domain with few enough cells to be drawn in a moment. */
function frameToDraw({ frame: coarsest, finest }: Draft): Frame {
  const frame = outlineFrame(coarsest, finest, ({ box }) => box);
  const factor = Math.ceil((frame.cellCount / OUTLINE_CELLS) ** (1 / frame.dimensions));
  const shape = perAxis((axis) => Math.ceil(frame.shape[axis] / factor));
  return new Frame(frame.origin, frame.spacing * factor, shape, frame.periodic);
}

/** The number of a set's cells in each slice across an axis. */
function countsAlong(cells: CellSet, axis: number, slices: number): Float64Array {
  const counts = new Float64Array(slices);
  cells.forEachInterval((start, end, y, z) => {
    if (axis > 0) counts[axis === 1 ? y : z] += end - start;
    else for (let x = start; x < end; x++) counts[x]++;
  });
  return counts;
}

/** ∫ (P/A)² ds in 1/m along each axis that is not periodic, summed so that bends count too. */
function narrownessOf(draft: Draft): number {
  const frame = frameToDraw(draft);
  const outline = new Outline(frame, draft.bodies);
  const solid = CellSet.box(frame.box).difference(outline.fluid);
  const wetted = [...FACE_NAMES.keys()].slice(0, 2 * frame.dimensions).map((face) => {
    const atWall = draft.faces[face]?.kind === "wall"
      ? outline.fluid.intersection(CellSet.box(layerAt(frame, face)))
      : CellSet.empty;
    return outline.facing(solid, inwardNormal(face ^ 1)).union(atWall);
  });

  let sum = 0;
  for (const axis of frame.origin.keys()) {
    if (frame.periodic[axis]) continue;
    const slices = frame.shape[axis];
    const walls = wetted.filter((_, face) => face >> 1 !== axis)
      .map((cells) => countsAlong(cells, axis, slices));
    countsAlong(outline.fluid, axis, slices).forEach((area, slice) => {
      const perimeter = walls.reduce((total, counts) => total + counts[slice], 0);
      if (area > 0) sum += (perimeter / area) ** 2;
    });
  }
  return sum / frame.spacing;
}

/**
 * The laminar loss of pressure over density at a top speed U, Δp/ρ = k ν U ∫ (P/A)² ds. Each slice
 * has the area A and the wetted perimeter P. The factor k is 2 for a slit, and less for a pipe.
 * A loss that is sure to be below `negligible` is given as zero, which saves drawing the bodies.
 */
export function viscousDrop(draft: Draft, speed: number, negligible: number): number {
  const { shape, spacing } = draft.frame;
  const factor = 2 * draft.fluid.viscosity * speed;
  const most = factor * Math.max(...shape) * (2 / NARROWEST) ** 2 / spacing;
  return most <= negligible ? 0 : factor * narrownessOf(draft);
}
