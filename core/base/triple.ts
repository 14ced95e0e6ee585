/** Three whole numbers, one for each axis. */

/** Whole cell coordinates, or counts of cells, along x, y and z. A 2D grid has one layer in z. */
export type Triple = readonly [number, number, number];

/** Applies a function to each of the three axes. */
export function perAxis(value: (axis: number) => number): Triple {
  return [value(0), value(1), value(2)];
}

/** One step along each axis. */
export const UNIT_OFFSETS: readonly Triple[] = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
