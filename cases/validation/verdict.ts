/** Judges figures against their references and against a list of known misses. */
import type { KnownMiss } from "./known_misses.ts";
import { type Figure, passes, type Validation } from "./validation.ts";

/**
 * - `"pass"`: the figure is within its tolerance, or is not judged.
 * - `"miss"`: the figure is outside its tolerance, and is not a known miss.
 * - `"known miss"`: the figure misses as the list of known misses says.
 * - `"moved"`: the figure is a known miss, but has left its allowance or now passes.
 */
export type Verdict = "pass" | "miss" | "known miss" | "moved";

/** A figure with its verdict. */
export interface JudgedFigure extends Figure {
  readonly validation: string;
  readonly source: string;
  readonly verdict: Verdict;
  readonly knownMiss?: Pick<KnownMiss, "value" | "allowance" | "reason">;
}

/** Gives a figure of a validation its verdict. A figure that is NaN misses, or has moved. */
export function judge(
  { name, source }: Validation,
  figure: Figure,
  knownMisses: readonly KnownMiss[],
): JudgedFigure {
  const named = { validation: name, source, ...figure };
  const known = knownMisses.find((miss) => miss.validation === name && miss.figure === figure.name);
  if (!known) return { ...named, verdict: passes(figure) ? "pass" : "miss" };

  const { value, allowance, reason } = known;
  const staysPut = Math.abs(figure.measured - value) <= allowance && !passes(figure);
  const verdict = staysPut ? "known miss" : "moved";
  return { ...named, verdict, knownMiss: { value, allowance, reason } };
}

/**
 * Returns the known misses that name no figure: their validation does not exist, or it has run and
 * has not given the figure. This also keeps `--quick` from leaving out a figure because it misses.
 */
export function staleMisses(
  knownMisses: readonly KnownMiss[],
  existing: readonly Validation[],
  completed: readonly Validation[],
  figures: readonly JudgedFigure[],
): KnownMiss[] {
  return knownMisses.filter((miss) => {
    const exists = existing.some(({ name }) => name === miss.validation);
    const hasRun = completed.some(({ name }) => name === miss.validation);
    const isGiven = figures.some(({ validation, name }) =>
      validation === miss.validation && name === miss.figure
    );
    return !exists || (hasRun && !isGiven);
  });
}
