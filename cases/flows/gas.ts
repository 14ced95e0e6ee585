/** Shock flows of a gas whose density, pressure and temperature are 1 at its reference state. */
import * as e from "eddyline";
import { slopeOf } from "./fit.ts";

const GAMMA = 1.4;

/** The speed of sound at the reference state. */
export const SOUND: number = Math.sqrt(GAMMA);

/** An ideal gas with γ = 1.4, whose gas constant and reference temperature are 1. */
export function unitGas(viscosity: number = 0): e.IdealGas {
  return e.idealGas({ gamma: GAMMA, gasConstant: 1, temperature: 1, viscosity });
}

/** The parts of a case that replace a flow's own. */
export type Changes = Partial<e.CaseDefinition>;

/** Finds by bisection the root of a function that rises between two ends. */
function rootOf(rising: (x: number) => number, from: number, to: number): number {
  let low = from;
  let high = to;
  for (let k = 0; k < 60; k++) {
    const middle = (low + high) / 2;
    if (rising(middle) < 0) low = middle;
    else high = middle;
  }
  return low;
}

const LEFT = { density: 8, pressure: 10 };
const RIGHT = { density: 1, pressure: 1 };

/** Sod's (1978) shock tube of length 1, with `cells` along it and `rows` across. */
export function shockTube(cells: number, rows: number, changes: Changes = {}): e.Case {
  return e.defineCase({
    domain: { size: [1, rows / cells], spacing: 1 / cells, periodic: ["y"] },
    fluid: unitGas(),
    boundaries: { xMin: e.outlet(), xMax: e.outlet() },
    initial: ([x]) => x < 0.5 ? LEFT : RIGHT,
    ...changes,
  });
}

/** The exact solution of Sod's tube at one time. */
export interface ExactTube {
  /** The place of the shock. */
  readonly shock: number;
  density(x: number): number;
  velocity(x: number): number;
}

export function exactTube(time: number): ExactTube {
  const sound = Math.sqrt(GAMMA * LEFT.pressure / LEFT.density);
  const mu = (GAMMA - 1) / (GAMMA + 1);
  // The gas between the fan and the shock has one pressure and one speed, which both must give.
  const behindShock = (p: number): number => (p - 1) * Math.sqrt((1 - mu) / (p + mu));
  const behindFan = (p: number): number =>
    2 * sound / (GAMMA - 1) * (1 - (p / LEFT.pressure) ** ((GAMMA - 1) / (2 * GAMMA)));
  const pressure = rootOf((p) => behindShock(p) - behindFan(p), 1, LEFT.pressure);
  const speed = behindFan(pressure);
  const compressed = (pressure + mu) / (mu * pressure + 1);
  const shock = 0.5 + time * speed * compressed / (compressed - 1);
  const velocity = (x: number): number => {
    const inFan = (1 - mu) * (sound + (x - 0.5) / time);
    return x > shock ? 0 : Math.max(0, Math.min(speed, inFan));
  };
  return {
    shock,
    velocity,
    density(x): number {
      const isPastContact = (x - 0.5) / time > speed;
      if (isPastContact) return x > shock ? 1 : compressed;
      return LEFT.density * (1 - (GAMMA - 1) / 2 * velocity(x) / sound) ** (2 / (GAMMA - 1));
    },
  };
}

/** Visits the fluid cells of a 2D step, with the first components of a quantity. */
export async function forEachCell(
  step: e.Step,
  quantity: e.Quantity,
  visit: (x: number, y: number, area: number, first: number, second: number) => void,
): Promise<void> {
  const fields = await Promise.all(step.cells.map((_, level) => step.field(quantity, { level })));
  for (const { origin, spacing, shape: [width], components, data } of fields) {
    for (let k = 0; k * components < data.length; k++) {
      if (Number.isNaN(data[k * components])) continue;
      visit(
        origin[0] + k % width * spacing,
        origin[1] + Math.floor(k / width) * spacing,
        spacing ** 2,
        data[k * components],
        data[k * components + 1],
      );
    }
  }
}

/** The relative L1 error of the density in Sod's tube. */
export async function tubeError(step: e.Step): Promise<number> {
  const { density } = exactTube(step.time);
  let error = 0;
  let mass = 0;
  await forEachCell(step, "density", (x, _, area, found) => {
    error += area * Math.abs(found - density(x));
    mass += area * density(x);
  });
  return error / mass;
}

/**
 * Configuration 12 of Lax and Liu 1998 in the unit square about the origin. The pressure jumps from
 * 1 to 0.4 in the first quadrant.
 */
export function riemann(cells: number, changes: Changes = {}): e.Case {
  const speed = 0.7276;
  const open = e.outlet();
  return e.defineCase({
    domain: { origin: [-0.5, -0.5], size: [1, 1], spacing: 1 / cells },
    fluid: unitGas(),
    boundaries: { xMin: open, xMax: open, yMin: open, yMax: open },
    initial: ([x, y]) =>
      x > 0 && y > 0 ? { density: 0.5313, pressure: 0.4 } : {
        density: x < 0 && y < 0 ? 0.8 : 1,
        pressure: 1,
        velocity: [y > 0 ? speed : 0, x > 0 ? speed : 0],
      },
    ...changes,
  });
}

/** A ramp that begins at the origin, under a stream from the left. */
export function wedge(mach: number, degrees: number, cells: number, changes: Changes = {}): e.Case {
  const velocity = [mach * SOUND, 0];
  const slope = Math.tan(degrees * Math.PI / 180);
  return e.defineCase({
    domain: { origin: [-0.25, 0], size: [1.25, 1.25], spacing: 1 / cells },
    fluid: unitGas(),
    boundaries: { xMin: e.inlet({ velocity }), xMax: e.outlet(), yMin: e.slip(), yMax: e.outlet() },
    bodies: { wedge: e.polygon([[0, 0], [2, 2 * slope], [2, -2 * slope]]) },
    walls: "slip",
    initial: () => ({ velocity }),
    ...changes,
  });
}

/** The weak oblique shock's angle in degrees, and the pressure behind it. */
export function obliqueShock(mach: number, degrees: number): { angle: number; pressure: number } {
  const deflection = (beta: number): number =>
    Math.atan(
      2 / Math.tan(beta) * ((mach * Math.sin(beta)) ** 2 - 1) /
        (mach ** 2 * (GAMMA + Math.cos(2 * beta)) + 2),
    );
  // The weak shock lies between the Mach angle and about 65°, where the deflection is greatest.
  const machAngle = Math.asin(1 / mach);
  const angle = rootOf((beta) => deflection(beta) - degrees * Math.PI / 180, machAngle, 1.13);
  return {
    angle: angle * 180 / Math.PI,
    pressure: 1 + 2 * GAMMA / (GAMMA + 1) * ((mach * Math.sin(angle)) ** 2 - 1),
  };
}

/**
 * The angle in degrees of the line along which the pressure first passes a value, from y = 0.3 to
 * 0.8.
 */
export async function shockAngle(step: e.Step, pressure: number): Promise<number> {
  const count = 500;
  const heights = Array.from({ length: 11 }, (_, k) => 0.3 + k / 20);
  const values = await step.sample(
    "pressure",
    heights.flatMap((y) => Array.from({ length: count }, (_, k) => [k / count, y])),
  );
  const places = heights.map((y, row): [number, number] => {
    const line = values.slice(row * count, (row + 1) * count);
    return [y, line.findIndex(([value]) => value > pressure) / count];
  });
  return Math.atan2(1, slopeOf(places)) * 180 / Math.PI;
}
