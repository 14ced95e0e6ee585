/** Finds inlets and outlets on bodies that their rules, or the grid, do not do justice to. */
import { rounded } from "../../base/check.ts";
import { type Warning, warning } from "../../base/warnings.ts";
import { apertureOf, profileOf } from "../../physics/boundary/apertures.ts";
import { hasQuadraticWalls } from "../../physics/boundary/quadratic_links.ts";
import type { Face } from "../../solver/face.ts";
import { conditionsOf, fieldOf, type Setup } from "../../solver/setup.ts";
import type { Solver } from "../../solver/solver.ts";

/** On fewer cells across, a pipe's friction is over 10 % too high, and at an angle to the grid it may be several times that. */
const FEWEST_CELLS = 6;

/** Past this U Δx / ν, the wall's steps may change the flow that a pressure drives through a short, tilted duct by over 2 %. */
const MOST_CELL_REYNOLDS = { linear: 10, quadratic: 25 } as const;

/** A normal lies along an axis if that component is above this. */
const ALONG_AXIS = 0.9999;

/** Whether an outlet's pressure may drive the flow, since it is higher than another's or changes. */
function mayDrive(setup: Setup, { kind, settings: { pressure = 0 } }: Face): boolean {
  return kind === "outlet" &&
    [...conditionsOf(setup).values()].some(({ kind, settings: { pressure: other = 0 } }) =>
      kind === "outlet" && other !== pressure && !(Number(other) > Number(pressure))
    );
}

function doubtOf(setup: Setup, name: string, face: Face, spacing: number): string | undefined {
  const aperture = apertureOf(setup, name);
  if (!aperture.bounds) return undefined;
  const { area, normal } = aperture.plane;
  const cells = (setup.frame.dimensions === 2 ? area : Math.sqrt(4 * area / Math.PI)) / spacing;
  if (Math.round(cells) < FEWEST_CELLS) {
    return `${fieldOf(setup, name)} is ${
      rounded(cells, 2)
    } cells across, so a duct behind it has ` +
      "far too much friction";
  }

  const cellReynolds = (setup.referenceSpeed ?? 0) * spacing / setup.fluid.viscosity;
  const isTilted = normal.every((component) => Math.abs(component) < ALONG_AXIS);
  const isDoubtful = isTilted && mayDrive(setup, face) &&
    Math.round(cellReynolds) >
      MOST_CELL_REYNOLDS[hasQuadraticWalls(setup) ? "quadratic" : "linear"];
  return isDoubtful
    ? `${
      fieldOf(setup, name)
    } drives a duct at an angle to the grid, at a cell Reynolds number of ` +
      `${rounded(cellReynolds, 2)}, so the flow rate may be off by several percent`
    : undefined;
}

/** The warning for all such openings of a run, if it has any. All ranks must call this together. */
export function coarseOpenings({ setup, levels, grid }: Solver): Warning | undefined {
  const doubts = [...setup.patches].flatMap(([name, { on, boundary }]) => {
    if (!setup.bodies.has(on) || !boundary || boundary.kind === "wall") return [];
    const hasLinks = levels.map(({ boundaries }) =>
      Number(!boundaries.links.rowsOn(name).next().done)
    );
    const counts = grid[0].communicator.sum("checking the case", hasLinks);
    const finest = counts.findLastIndex(Boolean);
    if (finest < 0) return [];
    const isCut = boundary.kind === "outlet" && !grid[0].overlap &&
      counts.findIndex(Boolean) < finest;
    return isCut
      ? `An interface cuts ${
        fieldOf(setup, name)
      }, so the pressure near it may be off by about the dynamic pressure`
      : doubtOf(setup, name, boundary, levels[finest].units.length) ?? [];
  });
  if (doubts.length === 0) return undefined;
  return warning(
    "coarseOpening",
    doubts.join(". "),
    "Use a smaller spacing, or refine all of that duct",
  );
}

/** The warning for all of a case's outlets on bodies that are not flat, if it has any. */
export function curvedOutlets(setup: Setup): Warning | undefined {
  const curved = [...setup.patches].filter(([name, { on, boundary }]) =>
    setup.bodies.has(on) && boundary?.kind === "outlet" && !profileOf(setup, name)
  );
  if (curved.length === 0) return undefined;
  return warning(
    "curvedOutlet",
    curved.map(([name]) =>
      `${
        fieldOf(setup, name)
      } is not flat, so the fluid leaves it evenly, and its pressure holds only in the mean`
    ).join(". "),
    "Let the patch hold one flat cap",
  );
}
