/** Numbers from −1 to 1 that are the same in every run (Lehmer's generator). */
export function seededNoise(seed: number): () => number {
  let state = 1 + (seed * 7919 + 104729) % 2147483646;
  return () => 2 * (state = state * 48271 % 2147483647) / 2147483647 - 1;
}
