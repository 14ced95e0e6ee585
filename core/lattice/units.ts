/** Between SI units and the lattice's. */
import { CS2 } from "./lattice.ts";

/** The SI size of one lattice unit of each kind, on one level. */
export interface Units {
  readonly length: number;
  readonly time: number;
  readonly speed: number;
  readonly density: number;
  /** The gauge pressure at a lattice density of 2. For a gas, the pressure at ρT = 1. */
  readonly pressure: number;
  /** No SI size, but RT of the fluid at rest in lattice units. */
  readonly temperature: number;
  readonly viscosity: number;
  readonly acceleration: number;
  /** In 2D, per metre of depth, as is `force`. */
  readonly volume: number;
  readonly force: number;
}

/** A fluid in SI units. */
export interface Fluid {
  readonly viscosity: number;
  readonly density: number;
  readonly soundSpeed: number;
  /** RT in lattice units. Default: a third. */
  readonly latticeTemperature?: number;
  /** Its density and sound speed are then those of its reference state. */
  readonly gas?: {
    readonly gamma: number;
    readonly gasConstant: number;
    readonly temperature: number;
  };
}

/** The time step is the one that gives the lattice the fluid's sound speed. */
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

/** The relaxation time that gives a fluid its viscosity. */
export function relaxationTimeOf({ viscosity }: Fluid, units: Units): number {
  return 0.5 + viscosity / units.viscosity / units.temperature;
}

/** How the time step changes from level to level. */
export interface Timing {
  /** The steps of a level in one of the next coarser. */
  readonly subSteps: number;
  /** The level whose lattice has the fluid's sound speed. With two sub-steps, all have. */
  readonly level: number;
}

/** The units of a level, from the spacing of level 0. With one sub-step, a population moves less than a cell. */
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
