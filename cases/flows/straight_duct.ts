/** Laminar flow through a straight channel or pipe of width 1 m, whose exact peak speed is 1 m/s. */
import { lastValueFrom, of } from "rxjs";
import * as e from "eddyline";
import { allFaces } from "./faces.ts";

/** A duct, its grid and what drives it. */
export interface StraightDuct {
  /** A channel in 2D, and a round pipe in 3D. */
  readonly dimensions: 2 | 3;
  readonly cells: number;
  /** On the peak speed and the width. */
  readonly reynolds: number;
  /** A `"force"` acts in a periodic duct. */
  readonly drive: "pressures" | "inlet" | "force";
  /** Turns the duct against the grid. Its ends are then caps of the body, and not faces of the domain. */
  readonly degrees?: number;
  /** Of the peak speed. Default: the solver's choice. */
  readonly mach?: number;
}

/** In metres. */
const LENGTH = 3;

/** The axis passes this point, which lies on no line of any grid. */
const CENTER = [0, 0.013, 0.021];

/** Poiseuille's flow rate, and the fall of pressure per length that drives it. */
function exactFlow({ dimensions, reynolds }: StraightDuct): { rate: number; gradient: number } {
  return dimensions === 2
    ? { rate: 2 / 3, gradient: 8 / reynolds }
    : { rate: Math.PI / 8, gradient: 16 / reynolds };
}

/** A pipe also rises out of the plane of its turn, by half that angle. */
function axisOf({ dimensions, degrees = 0 }: StraightDuct): e.Vector {
  const turn = degrees * Math.PI / 180;
  const rise = dimensions === 3 ? turn / 2 : 0;
  return [Math.cos(turn) * Math.cos(rise), Math.sin(turn) * Math.cos(rise), Math.sin(rise)]
    .slice(0, dimensions);
}

function pointOnAxis(duct: StraightDuct, distance: number): e.Vector {
  return axisOf(duct).map((part, k) => CENTER[k] + distance * part);
}

/** A stretch of the duct's volume, by the place of its middle on the axis. */
function stretchOf(duct: StraightDuct, middle: number, length: number, width: number): e.Shape {
  const center = pointOnAxis(duct, middle);
  if (duct.dimensions === 3) {
    return e.cylinder({ center, axis: axisOf(duct), diameter: width, length });
  }
  const level = e.box({ min: [-length / 2, -width / 2], max: [length / 2, width / 2] });
  return e.translate(e.rotate(level, { degrees: duct.degrees ?? 0 }), center);
}

/** The case of a duct, which starts from Poiseuille's flow. */
export function straightDuct(duct: StraightDuct): e.Case {
  const { dimensions, cells, reynolds, drive } = duct;
  const { rate, gradient } = exactFlow(duct);
  const axis = axisOf(duct);
  const hasCaps = duct.degrees !== undefined;
  const isPeriodic = drive === "force";

  const halves = axis.map((part, k) => {
    if (k === 0 && !hasCaps) return isPeriodic ? 2 / cells : LENGTH / 2;
    const reach = Math.abs(part) * LENGTH / 2 + Math.sqrt(1 - part ** 2) / 2 + 0.03;
    return Math.ceil(reach * cells) / cells;
  });
  const feed = drive === "inlet"
    ? e.inlet({ flowRate: rate, profile: "developed" })
    : e.outlet({ pressure: gradient * LENGTH });
  const capAt = (place: number, boundary: e.Face): e.PatchDefinition => (
    { on: "duct", within: stretchOf(duct, place, 1e-4, 1.1), boundary }
  );
  const ends = isPeriodic ? { xMin: undefined, xMax: undefined } : { xMin: feed, xMax: e.outlet() };

  return e.defineCase({
    domain: {
      origin: halves.map((half) => -half),
      size: halves.map((half) => 2 * half),
      spacing: 1 / cells,
      periodic: isPeriodic ? ["x"] : [],
    },
    fluid: { viscosity: 1 / reynolds },
    reference: { speed: 1, mach: duct.mach },
    acceleration: axis.map((part) => isPeriodic ? gradient * part : 0),
    boundaries: { ...allFaces(dimensions, e.wall()), ...!hasCaps && ends },
    bodies: { duct: e.outside(stretchOf(duct, 0, hasCaps ? LENGTH : 4 * LENGTH, 1)) },
    patches: hasCaps
      ? { feed: capAt(-LENGTH / 2, feed), drain: capAt(LENGTH / 2, e.outlet()) }
      : {},
    initial(position): e.InitialState {
      const offset = position.map((x, k) => x - CENTER[k]);
      const along = offset.reduce((sum, x, k) => sum + x * axis[k], 0);
      const speed = Math.max(0, 1 - 4 * (Math.hypot(...offset) ** 2 - along ** 2));
      return {
        velocity: axis.map((part) => speed * part),
        pressure: isPeriodic ? 0 : gradient * (LENGTH / 2 - along),
      };
    },
  });
}

/** The steady flow rate through a duct's middle, over Poiseuille's. */
export async function relativeFlowRate(
  duct: StraightDuct,
  options: e.SimulateOptions,
): Promise<number> {
  // The slowest mode of the profile then has less than 5 % of its start left.
  const time = Math.max(1.5, (duct.dimensions === 2 ? 0.32 : 0.14) * duct.reynolds);
  using last = await lastValueFrom(e.simulate(straightDuct(duct), options).pipe(e.until({ time })));
  const middle = e.section({ point: pointOnAxis(duct, 0), normal: axisOf(duct) });
  const { value: [rate] } = await lastValueFrom(of(last).pipe(e.flowRate(middle)));
  return rate / exactFlow(duct).rate;
}
