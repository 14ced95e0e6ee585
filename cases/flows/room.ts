/** The ventilated room of IEA Annex 20, at Re 5000 (Restivo 1979; Nielsen 1990). */
import { type MonoTypeOperatorFunction, pipe } from "rxjs";
import * as e from "eddyline";
import { allFaces } from "./faces.ts";

/** In metres. The air enters along x under the ceiling, and leaves at the foot of the far wall. */
const LENGTH = 9;
const HEIGHT = 3;
const WIDTH = 3;
const SLOT = 0.168;
const EXHAUST = 0.48;

/** In m/s. */
const SUPPLY_SPEED = 0.455;

/** Restivo's mean velocity along x, half a slot above the floor in the middle plane. */
export const ALONG_FLOOR: e.Curve = {
  name: "Restivo 1979",
  x: [0.15, 0.95, 1.95, 2.98, 3.47, 4, 4.47, 4.97, 5.54, 6.02, 6.5, 7.02, 7.55, 8.06, 8.4, 8.71],
  y: [17, 8, -19, -45, -62, -81, -95, -120, -144, -153, -154, -145, -123, -81, -34, 27]
    .map((millimetres) => millimetres / 1000),
};

/** The room with so many cells across the slot, which then comes out 0.8 % too narrow. */
export function room(cells: number): e.Case {
  const band = (from: number, to: number): e.Shape =>
    e.box({ min: [-1, -1, from], max: [LENGTH + 1, WIDTH + 1, to] });
  return e.defineCase({
    domain: { size: [LENGTH, WIDTH, HEIGHT], spacing: HEIGHT / 18 / cells },
    fluid: { viscosity: SUPPLY_SPEED * SLOT / 5000, density: 1.2 },
    reference: { speed: SUPPLY_SPEED, mach: 0.15 },
    boundaries: allFaces(3, e.wall()),
    patches: {
      supply: {
        on: "xMin",
        within: band(HEIGHT - SLOT, HEIGHT),
        boundary: e.inlet({ velocity: [SUPPLY_SPEED, 0, 0], ramp: 10 }),
      },
      exhaust: { on: "xMax", within: band(0, EXHAUST), boundary: e.outlet() },
    },
    collision: e.recursiveRegularized({ bulkViscosity: "damped" }),
    // The jet hits the far wall head on, where a wall law does not hold. So that wall has no model.
    acknowledge: ["yPlus"],
  });
}

/** Runs the room with its models to a time, and averages over the second half of that. */
export function ventilate(time: number): MonoTypeOperatorFunction<e.Step> {
  return pipe(
    e.smagorinsky(),
    e.wallModel({ on: ["yMin", "yMax", "zMin", "zMax"] }),
    e.runningMeans({ from: time / 2 }),
    e.until({ time }),
  );
}

/** The mean velocity along x on Restivo's line above the floor. */
export async function speedAlongFloor(step: e.Step): Promise<e.Curve> {
  const x = Array.from({ length: 89 }, (_, k) => (k + 1) * LENGTH / 90);
  const velocities = await step.sample("meanVelocity", x.map((at) => [at, WIDTH / 2, SLOT / 2]));
  return { name: "computed", x, y: velocities.map(([u]) => u) };
}

/** The speed of the fastest return flow on a line, and its place. */
export function peakReturn({ x, y }: e.Curve): { speed: number; at: number } {
  const lowest = Math.min(...y);
  return { speed: -lowest, at: x[y.indexOf(lowest)] };
}
