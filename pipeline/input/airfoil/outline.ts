/** Airfoil coordinates in Selig's order, round the section, or Lednicer's, one side after the other. */
import { show } from "../../../core/base/check.ts";
import { signedArea } from "../../../core/geometry/polygon.ts";
import type { Vector } from "../../../core/base/vector.ts";
import { badFile } from "../../stream/input_file.ts";
import { printNotice } from "../../stream/print_notice.ts";

/** The points of one element in the file's order, and their lines. */
export interface Listing {
  readonly points: readonly Vector[];
  readonly lines: readonly number[];
}

/** How far an outline may end from its start, as shares of its length. A blunt trailing edge or a flap's cove leaves such a gap. */
const WIDEST_GAP = { along: 0.01, across: 0.25 } as const;

/** The least and the greatest of one coordinate. */
export function rangeOf(points: readonly Vector[], axis: number): [number, number] {
  const values = points.map((point) => point[axis]);
  return [Math.min(...values), Math.max(...values)];
}

/** The distance between the first and the last point along each axis, over the length. */
function gapOf(points: readonly Vector[]): number[] {
  const [start, end] = rangeOf(points, 0);
  return points[0].map((x, axis) => Math.abs(x - points.at(-1)![axis]) / (end - start));
}

/** Whether some points go round a section. A side that is cut short leaves a gap that lies nearly along the chord. */
export function isClosed(points: readonly Vector[]): boolean {
  if (points.length < 3) return false;
  const [along, across] = gapOf(points);
  return along <= WIDEST_GAP.along + 2 * across && across <= WIDEST_GAP.across;
}

/** Returns an element's points counter-clockwise round it, whichever order its rows have. */
export function outlineOf(path: string, listing: Listing): Vector[] {
  let { points } = listing;
  const [upper, lower] = points[0];
  const place = `lines ${listing.lines[0]} to ${listing.lines.at(-1)}`;

  // Lednicer's format starts with the number of points on each side.
  const areCounts = [upper, lower].every((count) => Number.isInteger(count) && count >= 2);
  const liesBeyondSection = upper > 1.5 * rangeOf(points.slice(1), 0)[1];
  const hasCounts = areCounts && (upper + lower === points.length - 1 || liesBeyondSection);
  if (hasCounts) {
    points = points.slice(1);
    if (upper + lower !== points.length) {
      throw badFile(
        path,
        `counts ${upper} + ${lower} points, and has ${points.length} in ${place}`,
        "Copy the whole file again",
      );
    }
  }

  const [start, end] = rangeOf(points, 0);
  const length = end - start;
  const stepAt = (k: number): number => Math.abs(points[k][0] - (points[k - 1] ?? points[0])[0]);
  // In Lednicer's order, one step goes back over the whole chord, and the last point is far from the first.
  const isTwoSides = Math.abs(points.at(-1)![0] - points[0][0]) > length / 2;
  if (isTwoSides) {
    // Some files have the two counts the wrong way round, so they only choose among the steps back.
    const goesBack = (k: number): boolean => stepAt(k) > 0.9 * length;
    const split = hasCounts
      ? [upper, lower].find(goesBack) ?? upper
      : points.findIndex((_, k) => goesBack(k));
    if (split > 0) points = [...points.slice(0, split).reverse(), ...points.slice(split)];
  }

  const ends = `in ${place}, one end is at ${show(points[0])} and the other at ${
    show(points.at(-1))
  }`;
  if (points.length > 2 && length > 0 && !isClosed(points)) {
    throw badFile(
      path,
      `has been cut short, or is out of order: ${ends}`,
      "List the points round the whole section, or one whole side after the other",
    );
  }

  // One round of a section travels about two chords along x.
  const chordsTravelled = points.reduce((sum, _, k) => sum + stepAt(k), 0) / length;
  const isFlat = Math.abs(signedArea(points)) <= 1e-9 * length ** 2;
  if (!(chordsTravelled < 3.5) || isFlat) {
    throw badFile(
      path,
      `has no single outline with an area in ${place}`,
      "List the points in order, and part two elements by the line 999 999",
    );
  }

  const [along, across] = gapOf(points);
  if (along > WIDEST_GAP.along + across) {
    printNotice(`Warning: ${show(path)} is open: ${ends}. A straight side closes it.`);
  }

  const distinct = points.filter((point, k) => `${point}` !== `${points.at(k - 1)}`);
  return signedArea(distinct) > 0 ? distinct : distinct.reverse();
}
