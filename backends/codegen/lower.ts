/** Rewrites a program with only the operations that a processor's vector unit has. */
import type { Precision } from "../../core/kernel/backend.ts";
import type { Code, Program } from "../../core/kernel/program.ts";
import { cachedTranslation } from "../../core/kernel/program_cache.ts";
import { expandElementary } from "./elementary.ts";
import { foldHalfScale } from "./half_scale.ts";

/**
 * Returns the program with series for exp, log and atan, and in f16 with the populations' scale.
 */
export function lower(program: Program, precision: Precision): Program {
  const code = cachedTranslation(program, `lowered ${precision}`, (): Code => {
    const expanded = expandElementary(program, precision);
    const { prologue, body, frontLength } = precision === "f16"
      ? foldHalfScale(expanded)
      : expanded;
    return { prologue, body, frontLength };
  });
  return { ...program, ...code };
}
