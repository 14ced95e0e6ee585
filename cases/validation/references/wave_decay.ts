/**
 * How fast a shear wave on a uniform periodic grid decays under several schemes, in lattice units.
 */
import {
  around,
  bgk,
  type Cell,
  cellOf,
  populationsOf,
  stream,
  viscousCell,
} from "./shear_line.ts";

/** The amplitude of the longest sine wave in a periodic line of values, up to a constant factor. */
function amplitudeOf(values: readonly number[]): number {
  const k = 2 * Math.PI / values.length;
  const part = (wave: (phase: number) => number): number =>
    values.reduce((sum, value, x) => sum + value * wave(k * x), 0);
  return Math.hypot(part(Math.sin), part(Math.cos));
}

/**
 * Steps a wave, and returns its decay per step: the least-squares slope of the logarithm of its
 * amplitude, from step `first` to step `last`.
 */
export function fitDecay<State>(
  start: State,
  advance: (state: State) => State,
  velocitiesOf: (state: State) => readonly number[],
  { first, last }: { readonly first: number; readonly last: number },
): number {
  const middle = (first + last) / 2;
  let state = start;
  let covariance = 0;
  let variance = 0;
  for (let step = 0; step <= last; step++) {
    if (step >= first) {
      covariance += (step - middle) * Math.log(amplitudeOf(velocitiesOf(state)));
      variance += (step - middle) ** 2;
    }
    state = advance(state);
  }
  return -covariance / variance;
}

/** One period of a sine wave with its viscous stress, on cells that lie `spacing` apart. */
function sineWave(count: number, amplitude: number, tau: number, spacing: number = 1): Cell[] {
  const k = 2 * Math.PI / count;
  return Array.from(
    { length: count },
    (_, x) =>
      viscousCell(amplitude * Math.sin(k * x), amplitude * k / spacing * Math.cos(k * x), tau),
  );
}

function velocitiesOf(line: readonly Cell[]): number[] {
  return line.map(({ velocity }) => velocity);
}

/**
 * The decay per step under the hybrid regularised collision (Jacob et al. 2018) at τ = 0.5005. The
 * stress is σ times the populations' own, plus 1 − σ times that of a central difference.
 */
export function hybridDecay(sigma: number, wavelength: number): number {
  const tau = 0.5005;
  const advance = (line: readonly Cell[]): Cell[] =>
    stream(line.map(({ velocity, stress }, x) => {
      const slope = (around(line, x + 1).velocity - around(line, x - 1).velocity) / 2;
      const blended = sigma * stress - (1 - sigma) * tau / 3 * slope;
      return { velocity, stress: (1 - 1 / tau) * blended, third: 0 };
    }));
  return fitDecay(sineWave(wavelength, 1, tau), advance, velocitiesOf, { first: 0, last: 20_000 });
}

/**
 * The decay per step of a wave of 0.05 on 32 cells at τ₀ = 0.5001875, with BGK and the local
 * Smagorinsky model (Malaspinas and Sagaut 2012): τ = (τ₀ + √(τ₀² + 36 C² |stress|)) / 2.
 */
export function smagorinskyDecay(constant: number): number {
  const molecular = 0.5001875;
  const tauOf = ({ stress }: Cell): number =>
    (molecular + Math.sqrt(molecular ** 2 + 36 * constant ** 2 * Math.abs(stress))) / 2;
  const advance = (line: readonly Cell[]): Cell[] =>
    stream(line.map((cell) => bgk(cell, tauOf(cell))));
  return fitDecay(sineWave(32, 0.05, molecular), advance, velocitiesOf, { first: 0, last: 3000 });
}

/** Moves values by a fraction of a cell, forwards if it is positive, by linear interpolation. */
function shift(values: readonly number[], fraction: number): number[] {
  return values.map((value, x) =>
    value + Math.abs(fraction) * (around(values, x - Math.sign(fraction)) - value)
  );
}

/**
 * Moves values as `shift` does, after taking off half the error of a move there and back (BFECC).
 */
function correctedShift(values: readonly number[], fraction: number): number[] {
  const thereAndBack = shift(shift(values, fraction), -fraction);
  return shift(values.map((value, x) => 1.5 * value - 0.5 * thereAndBack[x]), fraction);
}

/**
 * The viscosity that the decay of a wave of length 128 shows, with BGK at τ = 0.58, on nodes that
 * lie `spacing` apart and so stream by interpolation (Chen et al. 2011).
 */
export function interpolatedViscosity(spacing: number, isCorrected: boolean): number {
  const tau = 0.58;
  const wavelength = 128;
  const move = isCorrected ? correctedShift : shift;
  const advance = (line: readonly Cell[]): Cell[] => {
    const populations = line.map((cell) => populationsOf(bgk(cell, tau)));
    const backward = move(populations.map(([value]) => value), -1 / spacing);
    const forward = move(populations.map(([, , value]) => value), 1 / spacing);
    return populations.map(([, resting], x) => cellOf([backward[x], resting, forward[x]]));
  };

  const start = sineWave(wavelength / spacing, 1, tau, spacing);
  const decay = fitDecay(start, advance, velocitiesOf, { first: 200, last: 1200 });
  return decay / (2 * Math.PI / wavelength) ** 2;
}
