/** The populations that make scaled moments equal at a vertex of two grids (Rheinländer 2005), for any ratio. */
import type { KnownDirections } from "./known_directions.ts";

/** A moment that is matched across an interface. */
export interface ScaledMoment {
  /** The moment's polynomial, evaluated for each direction. */
  readonly values: readonly number[];
  /** The coarse moment is the fine one times the ratio of the spacings to this power. */
  readonly power: number;
}

function innerProduct(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, x, k) => sum + x * b[k], 0);
}

/**
 * Returns the matrix that fills in the unknown populations of a vertex. It acts on the fine
 * populations followed by the coarse ones, and solves m_coarse = ratio^power · m_fine for the first
 * moments that are independent, as many as there are unknowns.
 */
export function matchingMatrix(
  moments: readonly ScaledMoment[],
  ratio: number,
  { fine, coarse }: KnownDirections,
): number[][] {
  const known = [...fine, ...coarse];
  const unknowns = [...known.keys()].filter((k) => !known[k]);

  // Gram–Schmidt picks the equations that are independent in the unknowns.
  const equations: number[][] = [];
  const basis: number[][] = [];
  for (const { values, power } of moments) {
    const equation = [...values.map((x) => x * ratio ** power), ...values.map((x) => -x)];
    let rest = unknowns.map((k) => equation[k]);
    for (const unit of basis) {
      const projection = innerProduct(rest, unit);
      rest = rest.map((x, k) => x - projection * unit[k]);
    }
    const size = Math.hypot(...rest);
    if (size < 1e-9) continue;
    basis.push(rest.map((x) => x / size));
    equations.push(equation);
  }

  // In that basis the system is lower triangular, and is solved by forward substitution.
  const lower = equations.map((equation) =>
    basis.map((unit) => innerProduct(unknowns.map((k) => equation[k]), unit))
  );
  const columns = known.map((isKnown, source) => {
    const solution: number[] = [];
    for (const [n, row] of lower.entries()) {
      const rightSide = -Number(isKnown) * equations[n][source];
      solution.push((rightSide - innerProduct(solution, row)) / row[n]);
    }
    return known.map((_, target) =>
      known[target]
        ? Number(target === source)
        : innerProduct(solution, basis.map((unit) => unit[unknowns.indexOf(target)]))
    );
  });
  return known.map((_, target) => columns.map((column) => column[target]));
}

/**
 * Returns the moments of D2Q9 in the order in which they are matched: momentum cₐ, stresses cₐ c_b,
 * fluxes cₐ (c_b² − ⅓), the fourth-order (c_x² − ⅓)(c_y² − ⅓), and density. They are moments of f −
 * w in each level's lattice units, which adds one to each of the paper's powers. `normal` is the
 * axis across an edge, and undefined at a corner.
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
