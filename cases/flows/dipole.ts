/** A pair of vortices in a square box, which moves towards one wall and hits it. */
import { filter, type OperatorFunction, pipe } from "rxjs";
import * as e from "eddyline";

const REYNOLDS = 2500;

/**
 * The enstrophy at the first collision with the wall, in the spectral solution of Clercx and
 * Bruneau 2006.
 */
export const FIRST_ENSTROPHY_PEAK = 3313;

/**
 * The dipole of Malaspinas 2015 at Re 2500, with `cells` per half width. It starts with the
 * pressure that each of its two vortices would have alone.
 */
export function dipole(
  cells: number,
  collision: e.Collision,
  wall: e.Face,
  changes: Partial<e.CaseDefinition> = {},
): e.Case {
  const vorticity = 299.5286;
  const radius = 0.1;
  return e.defineCase({
    domain: { origin: [-1, -1], size: [2, 2], spacing: 1 / cells },
    fluid: { viscosity: 1 / REYNOLDS },
    reference: { speed: 1, mach: 0.01 * Math.sqrt(3) },
    boundaries: { xMin: wall, xMax: wall, yMin: wall, yMax: wall },
    initial([x, y]) {
      const [upper, lower] = [0.1, -0.1].map((centre) =>
        vorticity / 2 * Math.exp(-(x ** 2 + (y - centre) ** 2) / radius ** 2)
      );
      return {
        velocity: [lower * (y + 0.1) - upper * (y - 0.1), (upper - lower) * x],
        pressure: -(upper ** 2 + lower ** 2) * radius ** 2 / 4,
      };
    },
    collision,
    ...changes,
  });
}

/**
 * The enstrophy, at every twentieth step. Between walls at rest it is the dissipation over 2ν,
 * which the cells' own stress gives to second order. Differences of velocity are first-order at the
 * wall, where most of it lies.
 */
export function enstrophy(reynolds: number = REYNOLDS): OperatorFunction<e.Step, e.Sample> {
  return pipe(
    filter(({ step }) => step % 20 === 0),
    e.integral("dissipation"),
    e.mapValue(([power]) => power * reynolds / 2),
  );
}
