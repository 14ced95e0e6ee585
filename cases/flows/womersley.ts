/** A channel of 2 by 1 between pressures that oscillate, as in Yang et al. 2014. */
import * as e from "eddyline";

const VISCOSITY = 0.01;
const GRADIENT = 0.005;
const LENGTH = 2;

/** A case, its period, and its exact velocity. */
export interface Womersley {
  readonly flow: e.Case;
  readonly period: number;
  exact(y: number, time: number): number;
}

/**
 * The channel with so many cells across, at the Womersley number `alpha`. It starts from the exact
 * solution, and its time step falls with the square of the spacing.
 */
export function womersley(cells: number, alpha: number): Womersley {
  const omega = 4 * alpha ** 2 * VISCOSITY;
  const k = Math.sqrt(omega / VISCOSITY / 2);
  const rule = "extrapolation";

  // The real and imaginary parts of cosh((1 + i) k s).
  const cosh = (s: number): { re: number; im: number } => ({
    re: Math.cosh(k * s) * Math.cos(k * s),
    im: Math.sinh(k * s) * Math.sin(k * s),
  });
  const exact = (y: number, time: number): number => {
    const here = cosh(y - 0.5);
    const wall = cosh(0.5);
    const norm = wall.re * wall.re + wall.im * wall.im;
    const re = (here.re * wall.re + here.im * wall.im) / norm;
    const im = (here.im * wall.re - here.re * wall.im) / norm;
    return GRADIENT / omega * ((1 - re) * Math.sin(omega * time) - im * Math.cos(omega * time));
  };

  const pressureAt = (x: number, time: number): number =>
    GRADIENT * (LENGTH / 2 - x) * Math.cos(omega * time);
  const flow = e.defineCase({
    domain: { size: [LENGTH, 1], spacing: 1 / cells },
    fluid: { viscosity: VISCOSITY, soundSpeed: 35 * VISCOSITY * cells },
    boundaries: {
      xMin: e.outlet({ pressure: (time) => pressureAt(0, time), rule }),
      xMax: e.outlet({ pressure: (time) => pressureAt(LENGTH, time), rule }),
      yMin: e.wall({ rule }),
      yMax: e.wall({ rule }),
    },
    initial: ([x, y]) => ({ velocity: [exact(y, 0), 0], pressure: pressureAt(x, 0) }),
    collision: e.modifiedBgk({ equilibrium: "pressure" }),
  });
  return { flow, period: 2 * Math.PI / omega, exact };
}

/** The relative L2 error of a velocity profile against the exact one. */
export function profileError(
  { time, position, value }: e.Profile,
  exact: Womersley["exact"],
): number {
  return Math.hypot(...position.map((y, k) => value[k][0] - exact(y, time))) /
    Math.hypot(...position.map((y) => exact(y, time)));
}
