/** Times of a case, for defaults. */
import type { Setup } from "./setup.ts";

function sidesOf({ frame: { extent: { min, max } } }: Setup): number[] {
  return max.map((end, axis) => end - min[axis]);
}

/** The seconds that the flow takes across the domain's shortest side. With no reference, it has Mach 0.1. */
export function turnoverTime(setup: Setup): number {
  return Math.min(...sidesOf(setup)) / (setup.referenceSpeed ?? 0.1 * setup.fluid.soundSpeed);
}

/** The seconds that sound takes along the longest side. */
export function soundCrossingTime(setup: Setup): number {
  return Math.max(...sidesOf(setup)) / setup.fluid.soundSpeed;
}
