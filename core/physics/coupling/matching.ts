/** The populations that make scaled moments equal at a vertex of two grids (Rheinländer 2005), for any ratio. */
import type { Known } from "./known_directions.ts";

/** A moment's polynomial by direction. The coarse moment is the fine one times the ratio to this power. */
export interface ScaledMoment {
  readonly values: readonly number[];
  readonly power: number;
}

function product(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, x, k) => sum + x * b[k], 0);
}

/**
 * The matrix from the fine and then the coarse populations to the same with the unknown ones filled in. It matches
 * the first moments that say something new, as many as there are unknowns.
 */
export function matchingMatrix(
  moments: readonly ScaledMoment[],
  ratio: number,
  { fine, coarse }: Known,
): number[][] {
  const known = [...fine, ...coarse];
  const unknowns = [...known.keys()].filter((k) => !known[k]);
  const equations: number[][] = [];
  const basis: number[][] = [];
  for (const { values, power } of moments) {
    const equation = [...values.map((x) => x * ratio ** power), ...values.map((x) => -x)];
    const row = unknowns.map((k) => equation[k]);
    const rest = basis.reduce(
      (rest, unit) => rest.map((x, k) => x - product(rest, unit) * unit[k]),
      row,
    );
    const size = Math.hypot(...rest);
    if (size < 1e-9) continue;
    basis.push(rest.map((x) => x / size));
    equations.push(equation);
  }
  // The basis makes the system triangular.
  const lower = equations.map((equation) =>
    basis.map((unit) => product(unknowns.map((k) => equation[k]), unit))
  );
  const columns = known.map((isKnown, source) => {
    const sizes: number[] = [];
    lower.forEach((row, n) =>
      sizes.push((-Number(isKnown) * equations[n][source] - product(sizes, row)) / row[n])
    );
    return known.map((_, target) =>
      known[target]
        ? Number(target === source)
        : product(sizes, basis.map((unit) => unit[unknowns.indexOf(target)]))
    );
  });
  return known.map((_, target) => columns.map((column) => column[target]));
}

/** Their eq. 13, for advection and diffusion along a line, on the velocities 1, −1 and 0. */
export const LINE_MOMENTS: readonly ScaledMoment[] = [{ values: [1, 1, 1], power: 0 }, {
  values: [1, -1, 0],
  power: 1,
}];

/**
 * Their table I for f − w in each level's lattice units, which adds one to each power. `normal` is the axis across an
 * edge, and undefined at a corner.
 */
export function planeMoments(
  velocities: readonly (readonly number[])[],
  normal: number | undefined,
): ScaledMoment[] {
  const moment = (power: number, polynomial: (c: readonly number[]) => number): ScaledMoment => ({
    power,
    values: velocities.map(polynomial),
  });
  const axes = normal === 1 ? [1, 0] : [0, 1];
  const [first, second] = axes.map((a) => moment(2, (c) => c[a] ** 2));
  const fluxes = axes.map((a) => moment(3, (c) => c[a] * (c[1 - a] ** 2 - 1 / 3)));
  return [
    ...axes.map((a) => moment(1, (c) => c[a])),
    moment(2, ([x, y]) => x * y),
    moment(4, ([x, y]) => (x * x - 1 / 3) * (y * y - 1 / 3)),
    first,
    ...normal === undefined ? [second, ...fluxes] : [fluxes[0], second, fluxes[1]],
    moment(2, () => 1),
  ];
}
