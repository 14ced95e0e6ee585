/**
 * The load of the pressure datum, which the populations do not carry: a uniform pressure p presses
 * on each side between the fluid and a wall with p A n. It may exceed the flow's own load a
 * millionfold, so whatever is closed must cancel exactly, also across an interface between levels.
 */
import { perAxis } from "../base/triple.ts";
import { magnitude, type Vector } from "../base/vector.ts";
import type { Bounds } from "../geometry/shape.ts";
import type { CellBox, CellSet } from "../grid/cell_set.ts";
import { FACE_NAMES, type FaceName, inwardNormal } from "../grid/faces.ts";
import type { Frame } from "../grid/frame.ts";
import { layerAt, meanCellOf, Outline, outlineFrame } from "../grid/outline.ts";
import { cellsAround } from "../grid/rasterize.ts";
import type { Setup } from "../solver/setup.ts";
import type { Solver } from "../solver/solver.ts";

/** Some sides of cells that face the same way. */
interface Sides {
  /** A point on the line of their resultant force. */
  readonly center: Vector;
  /** Their unit normal, out of the fluid. */
  readonly normal: Vector;
  readonly area: number;
}

/** The sides of some cells that look out through a face of the domain, or in its direction. */
function sidesOf(cells: CellSet, frame: Frame, face: number): Sides[] {
  if (cells.size === 0) return [];
  return [{
    center: frame.position(...meanCellOf(cells)),
    normal: inwardNormal(face).map((component) => -component),
    area: cells.size * frame.spacing ** (frame.dimensions - 1),
  }];
}

function sidesOfFace({ frame: coarsest, finest, bodies }: Setup, face: number): Sides[] {
  const frame = outlineFrame(coarsest, finest, (frame) => layerAt(frame, face));
  return sidesOf(new Outline(frame, bodies, layerAt(frame, face)).fluid, frame, face);
}

/** Whether a body is sure to touch no face and no other body. */
function standsFree({ frame, bodies }: Setup, name: string): boolean {
  const { min, max } = bodies.get(name)!.bounds;
  const { extent, spacing, origin } = frame;
  const isInside = origin.every((_, axis) =>
    min[axis] > extent.min[axis] + spacing && max[axis] < extent.max[axis] - spacing
  );
  const isApartFrom = (other: Bounds): boolean =>
    origin.some((_, axis) => min[axis] > other.max[axis] || max[axis] < other.min[axis]);
  return isInside &&
    [...bodies].every(([other, { bounds }]) => other === name || isApartFrom(bounds));
}

function sidesOfBody(setup: Setup, name: string): Sides[] {
  if (standsFree(setup, name)) return [];
  const { bodies } = setup;
  const boxOn = (frame: Frame): CellBox => {
    const { min, max } = cellsAround(bodies.get(name)!.bounds, frame.spacing, frame, frame.box);
    return {
      min: perAxis((axis) => frame.periodic[axis] ? 0 : min[axis]),
      max: perAxis((axis) => frame.periodic[axis] ? frame.shape[axis] : max[axis]),
    };
  };
  const frame = outlineFrame(setup.frame, setup.finest, boxOn);
  const outline = new Outline(frame, bodies, boxOn(frame));
  return [...FACE_NAMES.keys()].slice(0, 2 * frame.dimensions).flatMap((face) => {
    const wetted = outline.facing(outline.solids.get(name)!, inwardNormal(face ^ 1));
    return sidesOf(wetted, frame, face);
  });
}

/** The sides of a patch on this rank, one for each of its links along an axis. */
function sidesOfPatch({ levels, setup: { lattice } }: Solver, name: string): Sides[] {
  return levels.flatMap(({ level, boundaries: { links } }) =>
    [...links.rowsOn(name)]
      .filter(({ direction }) => magnitude(lattice.velocities[direction]) === 1)
      .map(({ cell, direction }) => ({
        center: level.frame.position(...cell),
        normal: lattice.velocities[direction],
        area: level.shareOfLink(cell, lattice.velocities[direction]) *
          level.frame.spacing ** (lattice.dimensions - 1),
      }))
  );
}

/**
 * The force or torque of a uniform pascal on a face, a body or a patch, over all ranks. `loadPerUnit`
 * gives the load of a unit force that acts at a position in a direction.
 */
export function unitPressureLoad(
  solver: Solver,
  name: string,
  components: number,
  loadPerUnit: (position: Vector, direction: Vector) => Vector,
): number[] {
  const { setup } = solver;
  const loadOn = (sides: readonly Sides[]): number[] =>
    sides.reduce(
      (sum, { center, normal, area }) =>
        loadPerUnit(center, normal).map((factor, k) => sum[k] + area * factor),
      new Array<number>(components).fill(0),
    );
  const loadOnPatch = (patch: string): number[] =>
    solver.grid[0].communicator.sum("measuring a load", loadOn(sidesOfPatch(solver, patch)));
  if (setup.patches.has(name)) return loadOnPatch(name);

  const face = FACE_NAMES.indexOf(name as FaceName);
  const whole = loadOn(face < 0 ? sidesOfBody(setup, name) : sidesOfFace(setup, face));
  // A patch with a condition of its own does not count for its face or body.
  return [...setup.patches]
    .filter(([, { on, boundary }]) => on === name && boundary)
    .map(([patch]) => loadOnPatch(patch))
    .reduce((rest, load) => rest.map((component, k) => component - load[k]), whole);
}

/** The datum's force or torque on a face, a body or a patch. The arguments are those of `unitPressureLoad`. */
export function datumLoad(...load: Parameters<typeof unitPressureLoad>): number[] {
  const [{ setup: { fluid: { pressureDatum = 0 } } }, , components] = load;
  if (pressureDatum === 0) return new Array<number>(components).fill(0);
  return unitPressureLoad(...load).map((part) => pressureDatum * part);
}
