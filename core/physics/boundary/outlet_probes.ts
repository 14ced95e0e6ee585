/** The cells in front of an outlet whose means stand for its pressure and its speed. */
import type { Triple } from "../../base/triple.ts";
import { CellSet } from "../../grid/cell_set.ts";
import { cellsOf } from "../../grid/cells.ts";
import { inwardNormal } from "../../grid/faces.ts";
import type { Level } from "../../grid/level.ts";
import { cellsAround } from "../../grid/rasterize.ts";
import type { Mouth } from "./mouth.ts";

/**
 * On a body, the probes lie up to so many cells deep, with most weight halfway. In a duct it is a share of the
 * width within those limits, which averages out the steps of its walls.
 */
const DEPTH = { least: 3, most: 8, ofWidth: 0.4 } as const;

/** A cell in front of an outlet. Its depth and its weight are in the cells of the outlet's coarsest level. */
export interface Probe {
  readonly cell: Triple;
  readonly depth: number;
  readonly weight: number;
  readonly profile: number;
}

function probesOnBody(level: Level, mouth: Mouth, cells: CellSet, spacing: number): Probe[] {
  const { frame } = level;
  const { duct } = mouth;
  const volume = (frame.spacing / spacing) ** frame.dimensions;
  const reach = Math.max(
    DEPTH.least,
    Math.min(DEPTH.most, DEPTH.ofWidth * (duct?.width ?? 0) / spacing),
  );
  const near = duct
    ? CellSet.box(cellsAround(duct.bounds, reach * spacing, frame, frame.box))
    : frame.dilate(cells, DEPTH.least - 1);
  return cellsOf(near.intersection(level.owned)).flatMap((cell) => {
    const position = frame.position(...cell);
    const depth = mouth.depthOf(position) / spacing;
    const profile = mouth.profileAt(position);
    const weight = volume * Math.max(0, profile) * Math.max(0, Math.min(depth, reach - depth));
    return weight > 0 ? [{ cell, depth, weight, profile }] : [];
  });
}

/** The last two cells in line with a face, with the weights that extrapolate from them to the face. */
function probesOnFace(level: Level, face: number, cells: CellSet, spacing: number): Probe[] {
  const { frame } = level;
  const inwards = inwardNormal(face);
  const area = (frame.spacing / spacing) ** (frame.dimensions - 1);
  return cellsOf(cells).flatMap((outer) => {
    const inner = frame.step(outer, inwards);
    const hasInner = level.isActive(inner) && !level.thin.crossing(outer, inwards);
    const taps = hasInner ? [[outer, 1.5], [inner, -0.5]] as const : [[outer, 1]] as const;
    return taps.filter(([cell]) => level.shareOf(cell) > 0)
      .map(([cell, weight]) => ({ cell, depth: 0, weight: area * weight, profile: 1 }));
  });
}

/** This rank's probes on a level, whose `cells` have links of the outlet. `spacing` is that of the outlet's coarsest level. */
export function probesOf(level: Level, mouth: Mouth, cells: CellSet, spacing: number): Probe[] {
  return mouth.face === undefined
    ? probesOnBody(level, mouth, cells, spacing)
    : probesOnFace(level, mouth.face, cells, spacing);
}
