/** Airfoil coordinates in Selig's order, round the section, or Lednicer's, one side after the other. */
import { show } from "../../core/base/check.ts";
import { signedArea } from "../../core/geometry/polygon.ts";
import type { Vector } from "../../core/base/vector.ts";
import { badFile } from "../stream/input_file.ts";
import type { TextRow } from "./text_rows.ts";

const MAX_POINTS = 10_000;

/** How far an outline may end from its start, as shares of its length. A blunt trailing edge leaves such a gap. */
const WIDEST_GAP = { along: 0.01, across: 0.25 } as const;

/** Cuts the rows down to their x and y, if a header names those among other columns or in another order. */
function selectCoordinateColumns(rows: readonly TextRow[]): readonly TextRow[] {
  const columnsIn = ({ words }: TextRow): number[] =>
    [/^x(\/c)?$/i, /^[yz](\/c)?$/i].map((name) => words.findIndex((word) => name.test(word)));
  const header = rows.find((row) => !columnsIn(row).includes(-1));
  if (!header) return rows;
  const columns = columnsIn(header);
  return rows.map((row) =>
    row.words.length === header.words.length && row.line > header.line
      ? {
        ...row,
        words: columns.map((k) => row.words[k]),
        numbers: columns.map((k) => row.numbers[k]),
      }
      : row
  );
}

/** Whether a row that is no point looks like a damaged one, and not like a title. */
function isDamaged({ words, numbers }: TextRow, followsPoints: boolean): boolean {
  const isPrecise = words.some((word, k) => Number.isFinite(numbers[k]) && /[.,]\d{3}/.test(word));
  const startsWithNumber = Number.isFinite(numbers[0]);
  const endsLikePoint = words.length === 2 && Math.abs(numbers[1]) < 1;
  if (followsPoints && (startsWithNumber || endsLikePoint)) return true;
  return words.length <= 3 && (isPrecise || words.some(isNotFinite));
}

/** Groups the rows by element. A title or the pair 999 999 separates two elements. */
function blocksOf(path: string, rows: readonly TextRow[]): TextRow[][] {
  const blocks: TextRow[][] = [[]];
  for (const row of selectCoordinateColumns(rows)) {
    const { numbers, line, text } = row;
    const [x, y, z = 0] = numbers;
    const block = blocks.at(-1)!;
    const isPoint = numbers.length <= 3 && [x, y].every(Number.isFinite) && z === 0;
    const isSeparator = x === 999 && y === 999;
    if (isPoint && !isSeparator) {
      block.push(row);
      continue;
    }

    const isComment = /^(#\s|[!%]|#[^,;\t]*$)/.test(text);
    if (isComment) continue;
    if (!isPoint && isDamaged(row, block.length > 0)) {
      throw badFile(
        path,
        `has ${show(text.slice(0, 60))} at line ${line}`,
        "Give two finite numbers, x and y, on each line",
      );
    }
    blocks.push([]);
  }
  return blocks.filter((block) => block.length > 0);
}

function isNotFinite(word: string): boolean {
  return /^[-+]?(nan|inf|infinity)$/i.test(word);
}

/** The least and the greatest of one coordinate. */
export function rangeOf(points: readonly Vector[], axis: number): [number, number] {
  const values = points.map((point) => point[axis]);
  return [Math.min(...values), Math.max(...values)];
}

/** Returns an element's points counter-clockwise round it, whichever order its rows have. */
function outlineOf(path: string, block: readonly TextRow[]): Vector[] {
  let points: Vector[] = block.map(({ numbers }) => numbers.slice(0, 2));
  const [upper, lower] = points[0];
  const place = `lines ${block[0].line} to ${block.at(-1)!.line}`;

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
    const split = hasCounts ? upper : points.findIndex((_, k) => stepAt(k) > 0.9 * length);
    if (split > 0) points = [...points.slice(0, split).reverse(), ...points.slice(split)];
  }

  const gap = points[0].map((x, axis) => Math.abs(x - points.at(-1)![axis]) / length);
  if (gap[0] > WIDEST_GAP.along + gap[1] || gap[1] > WIDEST_GAP.across) {
    throw badFile(
      path,
      `has been cut short, or is out of order: in ${place}, ` +
        `one end is at ${show(points[0])} and the other at ${show(points.at(-1))}`,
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

  const distinct = points.filter((point, k) => `${point}` !== `${points.at(k - 1)}`);
  return signedArea(distinct) > 0 ? distinct : distinct.reverse();
}

/** The outline of each element, counter-clockwise, in the file's units. */
export function parseAirfoil(path: string, rows: readonly TextRow[]): Vector[][] {
  if (rows.length > MAX_POINTS) {
    throw badFile(
      path,
      `goes on past line ${rows[MAX_POINTS].line}, the limit of ${MAX_POINTS} points`,
      "Thin them out",
    );
  }
  const blocks = blocksOf(path, rows);
  if (blocks.length > 0) return blocks.map((block) => outlineOf(path, block));
  throw badFile(path, "has no line with a point", "Give two numbers, x and y, on each line");
}
