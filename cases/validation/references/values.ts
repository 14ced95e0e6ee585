/**
 * The reference values that no publication gives. The programs in this folder compute them, and
 * share no code with the solver. `main.ts` runs those programs.
 */

/** The decay per step of a shear wave of length 16 under the hybrid regularised collision. */
export const HYBRID_DECAY = [
  { sigma: 1, decay: 2.603e-5 },
  { sigma: 0.99, decay: 3.101e-5 },
  { sigma: 0.985, decay: 3.351e-5 },
  { sigma: 0.97, decay: 4.111e-5 },
  { sigma: 0.9, decay: 7.807e-5 },
] as const;

/** The decay per step of a strong shear wave with BGK, with Smagorinsky's model and without it. */
export const SMAGORINSKY_DECAY = { modelled: 8.6e-6, plain: 2.42e-6 } as const;

/**
 * The viscosity that a shear wave shows when its nodes lie 2^level apart and stream by
 * interpolation.
 */
export const INTERPOLATED_VISCOSITY = [
  { level: 1, correction: true, viscosity: 0.026973 },
  { level: 1, correction: false, viscosity: 0.19346 },
  { level: 2, correction: true, viscosity: 0.029244 },
  { level: 2, correction: false, viscosity: 0.52683 },
] as const;

/**
 * The relative excess viscosity of the cumulant collision with unit rates, at a viscosity of 0.001.
 */
export const CUMULANT_EXCESS_BY_LENGTH = [
  { length: 16, excess: 1.276e-2 },
  { length: 32, excess: 3.18e-3 },
  { length: 64, excess: 7.94e-4 },
] as const;

/**
 * The relative excess viscosity of the cumulant collision at a viscosity of 0.01, for a wave of
 * period 16 along an axis, and for a diagonal one of period 32.
 */
export const CUMULANT_EXCESS_BY_RATES = [
  { rates: "unit", straight: 1.14e-2, diagonal: -1.75e-4 },
  { rates: "magic", straight: 1.6e-4, diagonal: -1.57e-3 },
  { rates: "parametrized", straight: 4.2e-4, diagonal: -6.3e-5 },
] as const;

/** The L2 error of a shear wave across a buffered overlap, by the count of coarse cells. */
export const BUFFERED_WAVE_ERRORS = [
  { cells: 16, error: 0.105 },
  { cells: 32, error: 0.0506 },
  { cells: 64, error: 0.0247 },
] as const;

/** The L2 error of a shear wave across a compact interpolation, by the count of coarse cells. */
export const COMPACT_WAVE_ERRORS = [
  { cells: 16, quadratic: 1e-2, linear: 3.4e-2 },
  { cells: 32, quadratic: 2.4e-3, linear: 1.5e-2 },
  { cells: 64, quadratic: 5.8e-4, linear: 7e-3 },
] as const;

/** The largest error of a Stokes mode across matched moments, by the coarse cells along a side. */
export const STOKES_MODE_ERRORS = [
  { cells: 10, error: 4.64e-2 },
  { cells: 20, error: 1.55e-2 },
  { cells: 40, error: 4.21e-3 },
] as const;

/** The L2 error of Poiseuille flow on a patch that is fed without rescaling. */
export const ONE_WAY_ERROR = 1.29e-3;

/**
 * The steps in which a channel of 257 nodes with a viscosity of 1.28 comes within 1 % of its
 * parabola.
 */
export const START_UP_STEPS = 24_000;

/** The speed u⁺ of two wall laws at some heights y⁺. */
export const WALL_LAW_SPEEDS = [
  { yPlus: 10, musker: 8.4091, boundaryLayer: 8.5307 },
  { yPlus: 100, musker: 16.2196, boundaryLayer: 17.1185 },
  { yPlus: 1000, musker: 21.8068, boundaryLayer: 23.0962 },
] as const;

/** Musker's law through a given speed in the second cell from a wall, in lattice units. */
export const FITTED_WALL_LAW = {
  viscosity: 5.39928e-5,
  secondCellSpeed: 0.09,
  frictionVelocity: 5.25027e-3,
  firstCellSpeed: 0.075558,
} as const;

/** The humidities in kg/kg, and the warming in K, of a cell of air that is 5 % above saturation. */
export const CONDENSED_CELL = {
  saturation: 8.9359e-3,
  twoEquationLiquid: 1.8425e-4,
  warming: 0.4583,
  oneEquationLiquid: 1.7847e-4,
} as const;

/** The steady laminar flow in the FDA's nozzle. Each row has x in mm, and the speed on the axis in m/s. */
export const NOZZLE_SPEEDS = [
  [-88, 0.092],
  [-64, 0.0925],
  [-48, 0.1865],
  [-20, 0.6731],
  [-8, 0.7239],
  [0, 0.7494],
  [8, 0.7408],
  [16, 0.7216],
  [24, 0.699],
  [32, 0.6738],
  [60, 0.5787],
  [80, 0.5135],
] as const;
