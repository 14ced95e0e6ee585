/**
 * Gaussian pulses of sound in air, and their exact solutions. A half width is where a pulse has
 * fallen to ½.
 */
import * as e from "eddyline";

export const AIR = { viscosity: 1.5e-5, density: 1.2, soundSpeed: 343 } as const;

/** The pressure of a pulse of 1 Pa, at a distance from its centre. */
export function gaussian(distance: number, halfWidth: number): number {
  return 2 ** -((distance / halfWidth) ** 2);
}

/**
 * The Bessel function J₀, by the midpoint rule on its integral, which converges as fast as a
 * Fourier series.
 */
function bessel(x: number): number {
  const count = Math.ceil(x / 2) + 12;
  let sum = 0;
  for (let k = 0.5; k < count; k++) sum += Math.cos(x * Math.cos(Math.PI / 2 * k / count));
  return sum / count;
}

/**
 * The pressure over time at a distance from the centre of a pulse that starts at rest, without
 * viscosity.
 */
export function exactPulse(
  dimensions: number,
  distance: number,
  halfWidth: number,
): (time: number) => number {
  if (dimensions === 3) {
    return (time) =>
      [-1, 1].reduce((sum, sign) => {
        const front = distance + sign * AIR.soundSpeed * time;
        return sum + front * gaussian(front, halfWidth) / (2 * distance);
      }, 0);
  }

  // In 2D the solution is an integral over wave numbers (Tam and Webb 1993).
  const alpha = Math.LN2 / halfWidth ** 2;
  const count = 400;
  const step = 7 / halfWidth / count;
  const weights = Array.from({ length: count }, (_, n) => {
    const k = (n + 0.5) * step;
    return Math.exp(-k * k / (4 * alpha)) * bessel(k * distance) * k * step / (2 * alpha);
  });
  return (time) =>
    weights.reduce(
      (sum, weight, n) => sum + weight * Math.cos((n + 0.5) * step * AIR.soundSpeed * time),
      0,
    );
}

/** The half width of the pulse in {@linkcode pulseInSquare}, in metres. */
export const HALF_WIDTH = 0.1;

/** A pulse in the middle of a periodic square of 3 m, as in Astoul et al. 2021. */
export function pulseInSquare(spacing: number, refine: readonly e.Refinement[] = []): e.Case {
  return e.defineCase({
    domain: { origin: [-1.5, -1.5], size: [3, 3], spacing, periodic: ["x", "y"] },
    fluid: AIR,
    refine,
    initial: (position) => ({ pressure: gaussian(Math.hypot(...position), HALF_WIDTH) }),
  });
}

/**
 * The relative L2 error of {@linkcode pulseInSquare} over all levels, before the pulse has reached
 * an edge.
 */
export async function pulseError(step: e.Step): Promise<number> {
  const fields = await Promise.all(step.cells.map((_, level) => step.field("pressure", { level })));
  // The exact solution is costly, so it is interpolated in a table that is filled as needed.
  const tableSpacing = HALF_WIDTH / 100;
  const table: number[] = [];
  const exactAt = (k: number): number => {
    table[k] ??= exactPulse(2, k * tableSpacing, HALF_WIDTH)(step.time);
    return table[k];
  };

  let error = 0;
  let norm = 0;
  for (const { origin, spacing, shape: [width], data } of fields) {
    data.forEach((pressure, k) => {
      if (Number.isNaN(pressure)) return;
      const at = Math.hypot(
        origin[0] + spacing * (k % width),
        origin[1] + spacing * Math.floor(k / width),
      ) / tableSpacing;
      const below = Math.floor(at);
      const exact = exactAt(below) + (at - below) * (exactAt(below + 1) - exactAt(below));
      error += (spacing * (pressure - exact)) ** 2;
      norm += (spacing * exact) ** 2;
    });
  }
  return Math.sqrt(error / norm);
}
