/** Sums on the host that have the same bits for any order of their terms, and for any number of ranks. */
import type { Communicator } from "./communicator.ts";

/** Terms are rounded to whole multiples of this. They are in lattice units, or otherwise of about the size 1. */
const QUANTUM = 2 ** -70;

/** The sums of the columns of all ranks' rows. All ranks must call it together. */
export function exactSums(
  communicator: Communicator,
  label: string,
  width: number,
  rows: Iterable<readonly number[]>,
): number[] {
  const sums = new Array<bigint>(width).fill(0n);
  for (const row of rows) row.forEach((term, k) => sums[k] += BigInt(Math.round(term / QUANTUM)));
  const parts = communicator.allGather(label, sums.map(String));
  return sums.map((_, k) =>
    QUANTUM * Number(parts.reduce((sum, part) => sum + BigInt(part[k]), 0n))
  );
}
