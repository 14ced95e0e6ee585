/** Chooses the pressure at which the fluid has its stated density, and the lattice the density 1. */
import { pressureLimitOf } from "../lattice/limits.ts";
import { type Draft, initialPressures, outletPressures } from "./prescribed_pressures.ts";

/** The lowest outlet's pressure, or their middle where only that keeps all of them within the limit. */
function datumOfOutlets(pressures: readonly number[], limit: number): number {
  const lowest = Math.min(...pressures);
  const spread = Math.max(...pressures) - lowest;
  return spread > limit && spread <= 2 * limit ? lowest + spread / 2 : lowest;
}

/** The median of a field of pressures, or zero if the field varies about zero. */
function datumOfField(pressures: readonly number[]): number {
  const sorted = pressures.toSorted((a, b) => a - b);
  // The samples stop short of the faces, so the field reaches somewhat beyond their range.
  const margin = (sorted.at(-1)! - sorted[0]) / 4;
  const isOffZero = sorted[0] - margin > 0 || sorted.at(-1)! + margin < 0;
  return isOffZero ? sorted[sorted.length >> 1] : 0;
}

/** A case's own level of pressure: that of its outlets at the start, or else that of `initial`. */
export function choosePressureDatum(draft: Draft): number {
  const outlets = [...outletPressures(draft, 0).values()];
  if (outlets.length > 0) return datumOfOutlets(outlets, pressureLimitOf(draft.fluid));
  return datumOfField(initialPressures(draft).map(({ pressure }) => pressure));
}
