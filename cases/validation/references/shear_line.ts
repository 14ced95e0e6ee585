/**
 * A small shear flow v(x) on a line of lattice cells, in lattice units.
 *
 * Such a flow needs three numbers per cell on D2Q9, D3Q19 and D3Q27 alike: the momentum across the
 * line that the populations carry backwards, at rest and forwards along it. They stream as D1Q3
 * does, and at equilibrium they are (1/6, 2/3, 1/6) v.
 */

/** One cell, by its moments before or after a collision. */
export interface Cell {
  /** The velocity across the line. */
  readonly velocity: number;
  /** The shear stress of the populations, Σ cx cy f, which is −(τ/3) ∂v/∂x before a collision. */
  readonly stress: number;
  /** The third-order moment Σ (cx² − 1/3) cy f, which is 0 at equilibrium. */
  readonly third: number;
}

/** The momentum that moves backwards, rests, and moves forwards in a cell. */
export type Populations = readonly [backward: number, resting: number, forward: number];

export function populationsOf({ velocity, stress, third }: Cell): Populations {
  const moving = velocity / 3 + third;
  return [(moving - stress) / 2, velocity - moving, (moving + stress) / 2];
}

export function cellOf([backward, resting, forward]: Populations): Cell {
  const velocity = backward + resting + forward;
  return { velocity, stress: forward - backward, third: backward + forward - velocity / 3 };
}

/** The item at an index of a periodic line. */
export function around<T>(line: readonly T[], index: number): T {
  return line[(index % line.length + line.length) % line.length];
}

/** BGK: both non-equilibrium moments relax with the time τ. */
export function bgk({ velocity, stress, third }: Cell, tau: number): Cell {
  return { velocity, stress: (1 - 1 / tau) * stress, third: (1 - 1 / tau) * third };
}

/**
 * Moves the populations by one cell. On a line that is not periodic, the two end cells go stale.
 */
export function stream(line: readonly Cell[]): Cell[] {
  const populations = line.map(populationsOf);
  return populations.map(([, resting], x) =>
    cellOf([around(populations, x + 1)[0], resting, around(populations, x - 1)[2]])
  );
}

/** A cell with a velocity, and with the viscous stress of a slope ∂v/∂x per cell. */
export function viscousCell(velocity: number, slope: number, tau: number): Cell {
  return { velocity, stress: -tau / 3 * slope, third: 0 };
}

/** The weighted sum of some cells. */
export function blend(cells: readonly Cell[], weights: readonly number[]): Cell {
  const sumOf = (moment: keyof Cell): number =>
    cells.reduce((sum, cell, k) => sum + weights[k] * cell[moment], 0);
  return { velocity: sumOf("velocity"), stress: sumOf("stress"), third: sumOf("third") };
}
