/** The Taylor-Green vortex in a periodic cube of side 2π, with a peak speed of 1. */
import { filter, map, mergeAll, type OperatorFunction, pairwise, pipe } from "rxjs";
import * as e from "eddyline";

/** −dE/dt at Re 1600, from 512³ spectral modes (van Rees et al. 2011). Its peak is 0.01286. */
export const SPECTRAL_DISSIPATION: e.Curve = {
  name: "spectral, 512³",
  x: Array.from({ length: 29 }, (_, k) => k / 2),
  y: [
    47,
    48,
    52,
    59,
    71,
    88,
    113,
    148,
    207,
    306,
    413,
    487,
    553,
    663,
    736,
    873,
    1037,
    1192,
    1285,
    1173,
    1127,
    1089,
    1010,
    921,
    836,
    718,
    634,
    588,
    542,
  ].map((y) => y / 1e5),
};

export function taylorGreen(
  cells: number,
  reynolds: number,
  collision: e.Collision,
  mach: number = 0.1,
  acknowledge: readonly e.WarningKind[] = [],
): e.Case {
  const side = 2 * Math.PI;
  const { sin, cos } = Math;
  return e.defineCase({
    domain: { size: [side, side, side], spacing: side / cells, periodic: ["x", "y", "z"] },
    fluid: { viscosity: 1 / reynolds },
    reference: { speed: 1, mach },
    initial: ([x, y, z]) => ({
      velocity: [sin(x) * cos(y) * cos(z), -cos(x) * sin(y) * cos(z), 0],
      pressure: (cos(2 * x) + cos(2 * y)) * (cos(2 * z) + 2) / 16,
    }),
    collision,
    acknowledge,
  });
}

/**
 * The rate at which the mean kinetic energy falls, over intervals of 0.25. It includes the scheme's
 * own dissipation.
 */
export function energyLoss({ timeStep }: e.Case): OperatorFunction<e.Step, e.Sample> {
  return pipe(
    filter(({ step }) => step % Math.round(0.25 / timeStep) === 0),
    e.integral("kineticEnergy"),
    e.collect(),
    mergeAll(),
    pairwise(),
    map(([a, b]) => ({
      time: (a.time + b.time) / 2,
      value: [(a.value[0] - b.value[0]) / (b.time - a.time) / (2 * Math.PI) ** 3],
    })),
  );
}
