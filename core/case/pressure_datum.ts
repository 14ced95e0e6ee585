/** Chooses the pressure at which the fluid has its stated density, and the lattice the density 1. */
import { pressureLimitOf } from "../lattice/limits.ts";
import type { Fluid } from "../lattice/units.ts";
import { outletsOf } from "./outlet_pressures.ts";
import { type Draft, initialPressures, spreadOf } from "./prescribed_pressures.ts";

/** The lowest outlet's pressure, or their middle where only that keeps all of them within the limit. */
function datumOfOutlets(pressures: readonly number[], limit: number): number {
  const lowest = Math.min(...pressures);
  const spread = Math.max(...pressures) - lowest;
  return spread > limit && spread <= 2 * limit ? lowest + spread / 2 : lowest;
}

/**
 * The median of a field of pressures. Zero serves instead if the field varies about it, or lies so
 * near it that neither the density nor the digits of the field's differences suffer.
 */
function datumOfField(pressures: readonly number[], { density, soundSpeed }: Fluid): number {
  if (pressures.length === 0) return 0;
  const sorted = pressures.toSorted((a, b) => a - b);
  const median = sorted[sorted.length >> 1];
  const spread = spreadOf(sorted);

  // The samples stop short of the faces, so the field reaches somewhat beyond their range.
  const isAboutZero = sorted[0] <= spread / 4 && sorted.at(-1)! >= -spread / 4;
  const isNearZero = Math.abs(median) <= Math.min(10 * spread, 1e-3 * density * soundSpeed ** 2);
  return isAboutZero || isNearZero ? 0 : median;
}

/** A case's own level of pressure: that of its outlets at the start, or else that of `initial`. */
export function choosePressureDatum(draft: Draft): number {
  const outlets = outletsOf(draft)(0).map(({ pressure }) => pressure);
  if (outlets.length > 0) return datumOfOutlets(outlets, pressureLimitOf(draft.fluid));
  return datumOfField(initialPressures(draft).map(({ pressure }) => pressure), draft.fluid);
}
