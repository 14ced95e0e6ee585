import type { Program } from "../../core/kernel/program.ts";

/** What has been made of each program's instructions, in several variants. */
export type ByProgram<T> = WeakMap<Program["body"], Map<string, T>>;

/** Makes a variant only once. */
export function remembered<T>(
  known: ByProgram<T>,
  { body }: Program,
  variant: string,
  make: () => T,
): T {
  if (!known.has(body)) known.set(body, new Map());
  const variants = known.get(body)!;
  if (!variants.has(variant)) variants.set(variant, make());
  return variants.get(variant)!;
}
