/** Converts between SI units and lattice units. */
import { CS2 } from "./lattice.ts";

/** The SI size of one lattice unit of each kind, on one level. */
export interface Units {
  readonly length: number;
  readonly time: number;
  readonly speed: number;
  readonly density: number;
  /** The pressure above the datum at a lattice density of 2. For a gas, the pressure at ρT = 1. */
  readonly pressure: number;
  /** RT of the fluid at rest, in lattice units. Unlike the other members, it is not an SI size. */
  readonly temperature: number;
  readonly viscosity: number;
  readonly acceleration: number;
  /** The volume of a cell, which in 2D is per metre of depth. */
  readonly volume: number;
  /** The unit of force, which in 2D is per metre of depth. */
  readonly force: number;
}

/** A fluid in SI units. */
export interface Fluid {
  /** The kinematic viscosity, in m²/s. */
  readonly viscosity: number;
  readonly density: number;
  readonly soundSpeed: number;
  /** The pressure in pascals at which the fluid has its `density`, and the lattice the density 1. Default: 0. */
  readonly pressureDatum?: number;
  /** RT in lattice units. Default: a third. */
  readonly latticeTemperature?: number;
  /**
   * The constants of an ideal gas. With them, `density` and `soundSpeed` are its reference state's.
   */
  readonly gas?: {
    readonly gamma: number;
    readonly gasConstant: number;
    readonly temperature: number;
  };
}

/**
 * The units at a spacing. The time step gives the lattice the fluid's sound speed c:
 * Δt = Δx √(γRT) / c, with RT in lattice units.
 */
function unitsOf(
  { density, soundSpeed, latticeTemperature: temperature = CS2, gas }: Fluid,
  spacing: number,
  dimensions: number,
): Units {
  const speed = soundSpeed / Math.sqrt((gas?.gamma ?? 1) * temperature);
  const time = spacing / speed;
  const volume = spacing ** dimensions;
  return {
    length: spacing,
    time,
    speed,
    density,
    pressure: density * (gas ? speed : soundSpeed) ** 2,
    temperature,
    viscosity: spacing * speed,
    acceleration: speed / time,
    volume,
    force: density * volume * speed / time,
  };
}

/** The relaxation time that gives a fluid its viscosity: τ = ½ + ν / RT, in lattice units. */
export function relaxationTimeOf({ viscosity }: Fluid, units: Units): number {
  return 0.5 + viscosity / units.viscosity / units.temperature;
}

/** The deviation of the lattice density from 1 that stands for a pressure in pascals. */
export function densityDeviationOf(
  pressure: number,
  { pressureDatum = 0 }: Fluid,
  units: Units,
): number {
  return (pressure - pressureDatum) / units.pressure;
}

/** How the time step changes from level to level. */
export interface Timing {
  /** The number of steps that a level takes in one step of the next coarser level. */
  readonly subSteps: number;
  /**
   * The level whose lattice has the fluid's sound speed. With two sub-steps, every level has it.
   */
  readonly level: number;
}

/**
 * The units of level `index`, from the spacing of level 0. With one sub-step, all levels share one
 * time step, in which a population of a coarser level moves less than a cell.
 */
export function levelUnits(
  fluid: Fluid,
  spacing: number,
  dimensions: number,
  { subSteps, level }: Timing,
  index: number,
): Units {
  if (subSteps === 1) {
    return {
      ...unitsOf(fluid, spacing / 2 ** level, dimensions),
      length: spacing / 2 ** index,
      volume: (spacing / 2 ** index) ** dimensions,
    };
  }
  const soundSpeed = fluid.soundSpeed * (subSteps / 2) ** (index - level);
  return unitsOf({ ...fluid, soundSpeed }, spacing / 2 ** index, dimensions);
}
