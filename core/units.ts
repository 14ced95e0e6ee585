/** Between SI units and the lattice's. */
import { CS2 } from "./lattice/lattice.ts";

/** The SI size of one lattice unit of each kind, on one level. */
export interface Units {
  readonly length: number;
  readonly time: number;
  readonly speed: number;
  readonly density: number;
  /** The gauge pressure at a lattice density of 2. */
  readonly pressure: number;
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
}

/** The time step is the one that gives the lattice the fluid's sound speed. */
export function unitsOf(
  { density, soundSpeed }: Fluid,
  spacing: number,
  dimensions: number,
): Units {
  const speed = soundSpeed / Math.sqrt(CS2);
  const time = spacing / speed, volume = spacing ** dimensions;
  return {
    length: spacing,
    time,
    speed,
    density,
    pressure: density * soundSpeed ** 2,
    viscosity: spacing * speed,
    acceleration: speed / time,
    volume,
    force: density * volume * speed / time,
  };
}

/** The relaxation time that gives a fluid its viscosity. */
export function relaxationTimeOf({ viscosity }: Fluid, units: Units): number {
  return 0.5 + viscosity / units.viscosity / CS2;
}
