/**
 * The temporal mixing layer of Malaspinas and Sagaut 2011 and 2012, at Re 800. Its velocity
 * difference and initial momentum thickness are 1. It runs along y, and grows along x.
 */
import { filter, map, type OperatorFunction, pipe } from "rxjs";
import * as e from "eddyline";
import { slopeOf } from "./fit.ts";
import { seededNoise } from "./random.ts";

const SIDE = 64;

/** The error function, by formula 7.1.26 of Abramowitz and Stegun, which is good to 1.5e-7. */
function erf(x: number): number {
  const t = 1 / (1 + 0.3275911 * Math.abs(x));
  const series = [1.061405429, -1.453152027, 1.421413741, -0.284496736, 0.254829592].reduce(
    (sum, a) => (sum + a) * t,
    0,
  );
  return Math.sign(x) * (1 - series * Math.exp(-x * x));
}

/**
 * A disturbance with random phases and a peak of 1. The papers do not give their modes. Ours are
 * the six longest along the flow, each with seven across it.
 */
function disturbance(seed: number): (y: number, z: number) => number {
  const noise = seededNoise(seed);
  const k = 2 * Math.PI / SIDE;
  const modes = [1, 2, 3, 4, 5, 6].flatMap((m) =>
    [-3, -2, -1, 0, 1, 2, 3].map((n) => [m * k, n * k, Math.PI * noise()])
  );
  const sum = (y: number, z: number): number =>
    modes.reduce((sum, [m, n, phase]) => sum + Math.sin(m * y + n * z + phase), 0);
  const peak = Math.max(
    ...Array.from(
      { length: SIDE ** 2 },
      (_, cell) => Math.abs(sum(cell % SIDE, Math.floor(cell / SIDE))),
    ),
  );
  return (y, z) => sum(y, z) / peak;
}

/**
 * The mixing layer, with `refinement` cells per initial thickness, and a disturbance whose peak is
 * `amplitude`.
 */
export function mixingLayer(
  collision: e.Collision,
  seed: number,
  refinement: number = 1,
  amplitude: number = 0.1,
  acknowledge: readonly e.WarningKind[] = [],
): e.Case {
  const disturbances = [0, 1, 2].map((axis) => disturbance(3 * seed + axis));
  return e.defineCase({
    domain: {
      origin: [-SIDE / 2, 0, 0],
      size: [SIDE, SIDE, SIDE],
      spacing: 1 / refinement,
      periodic: ["y", "z"],
    },
    fluid: { viscosity: 1 / 800 },
    reference: { speed: 1, mach: 0.05 * Math.sqrt(3) },
    boundaries: { xMin: e.slip(), xMax: e.slip() },
    acknowledge,
    initial([x, y, z]) {
      const size = Math.abs(x) < 6 ? amplitude * Math.exp(-x * x / 2) : 0;
      const mean = [0, erf(x / Math.sqrt(2 * Math.PI)) / 2, 0];
      return {
        velocity: mean.map((u, axis) => size > 0 ? u + size * disturbances[axis](y, z) : u),
      };
    },
    collision,
  });
}

/** The momentum thickness, at every fifth unit of time. */
export function momentumThickness({ timeStep }: e.Case): OperatorFunction<e.Step, e.Sample> {
  return pipe(
    filter(({ step }) => step % Math.round(5 / timeStep) === 0),
    e.profile("velocity", { along: "x" }),
    map(({ time, value }) => ({
      time,
      value: [value.reduce((sum, [, u]) => sum + 0.25 - u * u, 0) * SIDE / value.length],
    })),
  );
}

/**
 * The slope of the momentum thickness over the second half of a run, when the layer is turbulent.
 */
export function growthRate(thickness: readonly e.Sample[]): number {
  const secondHalf = thickness.slice(Math.floor(thickness.length / 2));
  return slopeOf(secondHalf.map(({ time, value }) => [time, value[0]]));
}
