/** A field of state in pieces that fit a small staging area. In a file it has no gaps between its rows. */
import type { StateField } from "../../../core/solver/state_registry.ts";

/** The most sites in a piece. An even number, as writes in f16 need. */
export const PIECE = 1 << 19;

/** Some consecutive sites of a buffer. */
export interface Piece {
  readonly start: number;
  readonly sites: number;
  /** The stretches that hold values, as pairs of a first and an end site, counted from `start`. */
  readonly stretches: readonly number[];
  /** The sites in those. */
  readonly filled: number;
}

/** The values in one component. */
export function lengthOf({ buffer, cells }: StateField): number {
  return cells?.size ?? buffer.length;
}

export function piecesOf({ buffer: { length }, cells }: StateField): Piece[] {
  const pieces = Array.from({ length: Math.ceil(length / PIECE) }, (_, k) => (
    {
      start: k * PIECE,
      sites: Math.min(PIECE, length - k * PIECE),
      stretches: [] as number[],
      filled: 0,
    }
  ));
  const add = (from: number, to: number): void => {
    while (from < to) {
      const piece = pieces[Math.floor(from / PIECE)];
      const { start, stretches } = piece;
      const end = Math.min(to, start + PIECE);
      if (stretches.at(-1) === from - start) stretches.pop();
      else stretches.push(from - start);
      stretches.push(end - start);
      piece.filled += end - from;
      from = end;
    }
  };
  if (!cells) add(0, length);
  cells?.forEachInterval((start, end, y, z) => {
    const site = cells.indexOf(start, y, z);
    add(site, site + end - start);
  });
  return pieces;
}

type Numbers = Float16Array | Float32Array | Float64Array;

/** Moves a piece's values to the start of its array. */
export function closeGaps(values: Numbers, { stretches }: Piece): void {
  let next = 0;
  for (let k = 0; k < stretches.length; k += 2) {
    if (next < stretches[k]) values.copyWithin(next, stretches[k], stretches[k + 1]);
    next += stretches[k + 1] - stretches[k];
  }
}

/** The inverse. The gaps become zero. */
export function openGaps(values: Numbers, { stretches, filled, sites }: Piece): void {
  let end = filled;
  for (let k = stretches.length - 2; k >= 0; k -= 2) {
    const from = end - (stretches[k + 1] - stretches[k]);
    if (from < stretches[k]) values.copyWithin(stretches[k], from, end);
    values.fill(0, stretches[k + 1], stretches[k + 2] ?? sites);
    end = from;
  }
  values.fill(0, 0, stretches[0] ?? sites);
}
