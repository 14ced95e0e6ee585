/**
 * Taylor's (1918) vortex on a stream of 1 m/s, in a periodic unit square. It solves the
 * incompressible equations exactly.
 */
import * as e from "eddyline";
import { forEachCell } from "./gas.ts";

const RADIUS = 0.01;
const VISCOSITY = 1e-6;
const SWIRL = 0.3;

function exact(x: number, y: number, time: number): { velocity: number[]; pressure: number } {
  const spread = 1 + 2 * VISCOSITY * time / RADIUS ** 2;
  const ahead = x - 0.25 - time;
  const dx = (ahead - Math.round(ahead)) / RADIUS;
  const dy = (y - 0.5) / RADIUS;
  const swirl = SWIRL * Math.exp(-(dx * dx + dy * dy) / (2 * spread)) / spread ** 2;
  return { velocity: [1 - swirl * dy, swirl * dx], pressure: -spread * swirl ** 2 / 2 };
}

export function movingVortex(cells: number): e.Case {
  return e.defineCase({
    domain: { size: [1, 1], spacing: 1 / cells, periodic: ["x", "y"] },
    fluid: { viscosity: VISCOSITY },
    reference: { speed: 1, mach: 0.2 },
    initial: ([x, y]) => exact(x, y, 0),
  });
}

/** The L2 error of the velocity, over that of the vortex itself. */
export async function movingVortexError(step: e.Step): Promise<number> {
  let error = 0;
  let norm = 0;
  await forEachCell(step, "velocity", (x, y, area, u, v) => {
    const { velocity } = exact(x, y, step.time);
    error += area * ((u - velocity[0]) ** 2 + (v - velocity[1]) ** 2);
    norm += area * ((1 - velocity[0]) ** 2 + velocity[1] ** 2);
  });
  return Math.sqrt(error / norm);
}
