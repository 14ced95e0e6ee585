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

/** It starts from the exact solution. The time step falls with the square of the spacing. */
export function womersley(cells: number, alpha: number): Womersley {
  const omega = 4 * alpha ** 2 * VISCOSITY;
  const k = Math.sqrt(omega / VISCOSITY / 2);
  const rule = "extrapolation";
  const cosh = (
    s: number,
  ): number[] => [Math.cosh(k * s) * Math.cos(k * s), Math.sinh(k * s) * Math.sin(k * s)];
  const exact = (y: number, time: number): number => {
    const [a, b] = cosh(y - 0.5);
    const [c, d] = cosh(0.5);
    const size = c * c + d * d;
    return GRADIENT / omega *
      ((1 - (a * c + b * d) / size) * Math.sin(omega * time) -
        (b * c - a * d) / size * Math.cos(omega * time));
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

/** The relative L2 error of a profile. */
export function profileError(
  { time, position, value }: e.Profile,
  exact: Womersley["exact"],
): number {
  return Math.hypot(...position.map((y, k) => value[k][0] - exact(y, time))) /
    Math.hypot(...position.map((y) => exact(y, time)));
}
