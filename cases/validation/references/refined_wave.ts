/**
 * A shear wave that decays across a refined slab, under two couplings of cell-centred grids.
 * Lengths are in coarse cells, whose centres lie at j + ½. The viscosity is 0.02.
 */
import { bgk, blend, type Cell, stream, viscousCell } from "./shear_line.ts";

const VISCOSITY = 0.02;
const COARSE_TAU = 0.5 + 3 * VISCOSITY;
const FINE_TAU = 0.5 + 6 * VISCOSITY;

/** Both levels over the whole periodic line. Fine cells 2j and 2j + 1 lie in coarse cell j. */
interface Levels {
  readonly coarse: Cell[];
  readonly fine: Cell[];
}

/** A collision, and the way in which the levels refill each other after each coarse step. */
interface Scheme {
  collide(cell: Cell, tau: number): Cell;
  /** The velocity at the centre of a coarse cell, from its two children. */
  restrict(children: readonly Cell[]): number;
  /** Refills the stale cells at one end of the slab: its outermost coarse cell, and the way in. */
  exchange(levels: Levels, end: number, inwards: 1 | -1): void;
}

/**
 * The relative L2 error on the coarse centres after one decay time, with the middle half refined.
 * The fine cells beyond the slab, and the coarse ones within it, are stepped and never read.
 */
function waveError(count: number, { collide, restrict, exchange }: Scheme): number {
  const k = 2 * Math.PI / count;
  const sineWave = (spacing: number, tau: number): Cell[] =>
    Array.from({ length: count / spacing }, (_, j) => {
      const phase = k * spacing * (j + 0.5) + 0.7;
      return viscousCell(Math.sin(phase), k * spacing * Math.cos(phase), tau);
    });
  const advance = (line: readonly Cell[], tau: number): Cell[] =>
    stream(line.map((cell) => collide(cell, tau)));

  const first = count / 4;
  const last = 3 * count / 4 - 1;
  const steps = Math.round(1 / (VISCOSITY * k * k));
  let levels: Levels = { coarse: sineWave(1, COARSE_TAU), fine: sineWave(0.5, FINE_TAU) };
  for (let step = 0; step < steps; step++) {
    levels = {
      coarse: advance(levels.coarse, COARSE_TAU),
      fine: advance(advance(levels.fine, FINE_TAU), FINE_TAU),
    };
    exchange(levels, first, 1);
    exchange(levels, last, -1);
  }

  const { coarse, fine } = levels;
  const found = coarse.map(({ velocity }, j) =>
    j > first && j < last ? restrict(fine.slice(2 * j, 2 * j + 2)) : velocity
  );
  const left = Math.exp(-VISCOSITY * k * k * steps);
  const exact = coarse.map((_, j) => left * Math.sin(k * (j + 0.5) + 0.7));
  return Math.hypot(...found.map((value, j) => value - exact[j])) / Math.hypot(...exact);
}

/** Multiplies a cell's non-equilibrium moments by a factor. */
function rescaled({ velocity, stress, third }: Cell, factor: number): Cell {
  return { velocity, stress: factor * stress, third: factor * third };
}

/**
 * The error with BGK and the buffer of Liu et al. 2023. The slab's second coarse cell takes the
 * mean of its children. Then the children of the first are interpolated from three coarse cells.
 */
export function bufferedError(count: number): number {
  const toFine = FINE_TAU / (2 * COARSE_TAU);
  // The paper's nine weights, summed across the line.
  const weights = [18 / 64, 44 / 64, 2 / 64];
  return waveError(count, {
    collide: bgk,
    restrict: ([low, high]) => (low.velocity + high.velocity) / 2,
    exchange({ coarse, fine }, end, inwards) {
      const inner = end + inwards;
      coarse[inner] = rescaled(blend(fine.slice(2 * inner, 2 * inner + 2), [0.5, 0.5]), 1 / toFine);

      const block = coarse.slice(end - 1, end + 2);
      fine[2 * end] = rescaled(blend(block, weights), toFine);
      fine[2 * end + 1] = rescaled(blend(block, weights.toReversed()), toFine);
    },
  });
}

/**
 * Returns the velocity and its slope at a place between two cells that lie at ∓½. The difference of
 * the slopes that their stresses imply gives the curvature.
 */
function compactFit(
  [low, high]: readonly Cell[],
  tau: number,
  place: number,
  isQuadratic: boolean,
): { velocity: number; slope: number } {
  const rise = high.velocity - low.velocity;
  const curvature = isQuadratic ? -3 / tau * (high.stress - low.stress) : 0;
  const mean = (low.velocity + high.velocity) / 2;

  return {
    velocity: mean + rise * place + curvature / 2 * (place ** 2 - 0.25),
    slope: rise + curvature * place,
  };
}

/**
 * The error with cumulants at unit rates and the compact interpolation of Kutscher et al. 2018. The
 * slab's second coarse cell is fitted to its children. The two fine cells on either side of the
 * slab's face are fitted to the two coarse cells there.
 */
export function compactError(count: number, isQuadratic: boolean): number {
  return waveError(count, {
    collide: (cell, tau) => ({ ...bgk(cell, tau), third: 0 }),
    restrict: (children) => compactFit(children, FINE_TAU, 0, isQuadratic).velocity,
    exchange({ coarse, fine }, end, inwards) {
      const inner = end + inwards;
      const centre = compactFit(fine.slice(2 * inner, 2 * inner + 2), FINE_TAU, 0, isQuadratic);
      coarse[inner] = viscousCell(centre.velocity, 2 * centre.slope, COARSE_TAU);

      const face = inwards > 0 ? end : end + 1;
      const source = coarse.slice(face - 1, face + 1);
      for (const [cell, place] of [[2 * face - 1, -0.25], [2 * face, 0.25]]) {
        const { velocity, slope } = compactFit(source, COARSE_TAU, place, isQuadratic);
        fine[cell] = viscousCell(velocity, slope / 2, FINE_TAU);
      }
    },
  });
}
