/** The range in which a weakly compressible lattice still describes the fluid. */
import { rounded, show } from "../base/check.ts";
import { CaseError } from "../base/errors.ts";
import { isVector, magnitude, type Vector } from "../base/vector.ts";
import type { Fluid } from "./units.ts";

/** No speed that a case prescribes may be faster. */
export const MAX_MACH = 0.5;

/** No pressure that a case prescribes may change the density by a larger share. */
export const MAX_COMPRESSION = 0.5;

const FASTER_SOUND = "Raise reference.speed or fluid.soundSpeed, or lower reference.mach";

/** Refuses a speed that is too close to the sound speed. `field` says where it comes from. */
export function checkSpeed(field: () => string, speed: number, { soundSpeed, gas }: Fluid): void {
  if (gas || speed <= MAX_MACH * soundSpeed * (1 + 1e-12)) return;
  throw new CaseError(
    `${field()} is Mach ${rounded(speed / soundSpeed, 3)} at the sound speed of ` +
      `${rounded(soundSpeed)} m/s; the limit is Mach ${MAX_MACH}.\n${FASTER_SOUND}, ` +
      `so that sound travels at about ${rounded(10 * speed, 2)} m/s.`,
  );
}

/** Refuses what is not a velocity that the case can carry. */
export function checkVelocity(
  field: () => string,
  value: unknown,
  dimensions: number,
  fluid: Fluid,
): asserts value is Vector {
  if (!isVector(value, dimensions)) {
    throw new CaseError(
      `${field()} = ${show(value)} is not a velocity in ${dimensions}D.\n` +
        `Use an array of ${dimensions} finite numbers.`,
    );
  }
  checkSpeed(() => `${field()} = ${show(value)}`, magnitude(value), fluid);
}

/** The most by which a prescribed pressure may differ from the datum, in pascals. */
export function pressureLimitOf({ density, soundSpeed }: Fluid): number {
  return MAX_COMPRESSION * density * soundSpeed ** 2;
}

/** Refuses what is not a pressure that the case can carry. */
export function checkPressure(field: () => string, value: number, fluid: Fluid): void {
  const { pressureDatum = 0 } = fluid;
  const limit = pressureLimitOf(fluid);
  if (typeof value === "number" && Math.abs(value - pressureDatum) <= limit) return;
  throw new CaseError(
    `${field()} = ${show(value)} is not a pressure within ±${rounded(limit)} Pa of the case's ` +
      `level of ${rounded(pressureDatum, 7)} Pa, which changes the density by ` +
      `${100 * MAX_COMPRESSION} %.\nDo not mix gauge and absolute pressures. ${FASTER_SOUND}.`,
  );
}
