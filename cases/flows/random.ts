/**
 * Returns a generator of random numbers from −1 to 1, which are the same in every run (Lehmer's
 * method).
 */
export function seededNoise(seed: number): () => number {
  let state = 1 + (seed * 7919 + 104729) % 2147483646;
  return () => {
    state = state * 48271 % 2147483647;
    return 2 * state / 2147483647 - 1;
  };
}
