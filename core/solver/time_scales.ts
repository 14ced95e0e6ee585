/** Time scales of a case, from which options take their defaults. */
import type { Setup } from "./setup.ts";

/** The domain's length along each axis, in metres. */
function sidesOf({ frame }: Setup): number[] {
  const { min, max } = frame.extent;
  return max.map((end, axis) => end - min[axis]);
}

/**
 * The seconds that the flow takes to cross the domain's shortest side at the reference speed, or at
 * Mach 0.1 if the case has none.
 */
export function turnoverTime(setup: Setup): number {
  return Math.min(...sidesOf(setup)) / (setup.referenceSpeed ?? 0.1 * setup.fluid.soundSpeed);
}

/** The seconds that sound takes to cross the domain's longest side. */
export function soundCrossingTime(setup: Setup): number {
  return Math.max(...sidesOf(setup)) / setup.fluid.soundSpeed;
}
