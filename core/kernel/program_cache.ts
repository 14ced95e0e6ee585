/**
 * The one cache of compiled code, which all runs of a process share.
 *
 * It lives at module level on purpose. It holds only results of pure functions, so it cannot change
 * what a run computes. A regrid asks for the same programs again, and so does each run of a series:
 * without the cache, a short run on a small grid takes about twice as long.
 */
import type { Code } from "./program.ts";

const MOST_PROGRAMS = 300;

/** Scheduled code by its signature. The entry that was used longest ago comes first. */
const bySignature = new Map<string, Code>();

/** What back ends have made of each program. An entry goes when its program does. */
const translations = new WeakMap<Code["body"], Map<string, unknown>>();

/** Returns the code with this signature, and calls `make` only if it is not in the cache. */
export function cachedCode(signature: string, make: () => Code): Code {
  const code = bySignature.get(signature) ?? make();
  bySignature.delete(signature);
  bySignature.set(signature, code);

  if (bySignature.size > MOST_PROGRAMS) bySignature.delete(bySignature.keys().next().value!);
  return code;
}

/**
 * Returns a translation of some code, such as its C source, and calls `make` only the first time.
 * `target` must name the kind of translation and every other input of `make`.
 */
export function cachedTranslation<T>({ body }: Code, target: string, make: () => T): T {
  if (!translations.has(body)) translations.set(body, new Map());
  const byTarget = translations.get(body)!;
  if (!byTarget.has(target)) byTarget.set(target, make());
  return byTarget.get(target) as T;
}
