/** Means over the area of a section or a boundary, as weights on the cells around it. */
import { show } from "../base/check.ts";
import { refuseIf } from "../base/errors.ts";
import { Section } from "../geometry/section.ts";
import { FACE_NAMES, type FaceName, inwardNormal } from "../grid/faces.ts";
import type { Solver } from "../solver/solver.ts";
import { type Tap, tapsWherePossible } from "./interpolation.ts";
import { emptySectionError, tilesOf } from "./section_tiles.ts";
import { facetsOf } from "./surface.ts";

/** An area, and the taps on this rank's cells that give a value's mean over it. */
export interface AreaMean {
  readonly area: number;
  readonly taps: readonly Tap[];
}

/** A piece of an area, with the taps of its value. */
type Piece = AreaMean;

function totalArea(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, { area }) => sum + area, 0);
}

/** Weights the pieces by their shares of an area, with one tap for each cell. */
function meanOf(pieces: readonly Piece[], area: number): AreaMean {
  const byCell = new Map<string, Tap>();
  for (const piece of pieces) {
    for (const { level, cell, weight } of piece.taps) {
      const key = `${level} ${cell}`;
      const soFar = byCell.get(key)?.weight ?? 0;
      byCell.set(key, { level, cell, weight: soFar + weight * piece.area / area });
    }
  }
  return { area, taps: [...byCell.values()] };
}

/** The midpoint rule on a section's tiles. It leaves out gaps too narrow to hold a cell. */
export function sectionMean(solver: Solver, section: Section): AreaMean {
  const tiles = tilesOf(solver, section);
  const pieces = tapsWherePossible(solver, tiles.map(({ centroid }) => centroid))
    .flatMap((taps, k) => taps ? [{ area: tiles[k].area, taps }] : []);
  if (pieces.length === 0) throw emptySectionError(solver.setup, section);
  return meanOf(pieces, totalArea(pieces));
}

/** The mean over the facets of a face, a body or a patch. */
export function boundaryMean(solver: Solver, name: string): AreaMean {
  const facets = facetsOf(solver, name);
  const [area] = solver.grid[0].communicator.sum("measuring an area", [totalArea(facets)]);
  refuseIf(
    area === 0,
    `${show(name)} touches no fluid, and so has no mean`,
    "Name a face, a body or a patch that bounds the fluid",
  );
  return meanOf(facets, area);
}

/** A whole face of the domain as a section, with its normal out of the fluid. Undefined for any other name. */
export function sectionOfFace({ setup: { frame } }: Solver, name: string): Section | undefined {
  const face = FACE_NAMES.indexOf(name as FaceName);
  if (face < 0) return undefined;
  const { min, max } = frame.extent;
  const normal = inwardNormal(face).slice(0, frame.dimensions).map((x) => 0 - x);
  return new Section(face % 2 ? max : min, normal);
}
