import { check, finite, optional, options, positive, rounded } from "../../../core/base/check.ts";
import { polygon, signedArea } from "../../../core/geometry/polygon.ts";
import { type Shape, union } from "../../../core/geometry/shape.ts";
import type { Vector } from "../../../core/base/vector.ts";
import { badFile, type Path, pathOf } from "../../stream/input_file.ts";
import { readBytes } from "../file_content.ts";
import { type TextRow, textRows } from "../text/rows.ts";
import { listElements, statedChord } from "./elements.ts";
import { outlineOf, rangeOf } from "./outline.ts";

const MAX_MEGABYTES = 2;
const MAX_POINTS = 10_000;

/** How {@linkcode loadAirfoil} places a section. */
export interface AirfoilOptions {
  /** The chord in metres. Default: 1. */
  readonly chord?: number;
  /** The angle of attack in degrees, for a flow along x. The section turns about the origin. Default: 0. */
  readonly angle?: number;
  /**
   * The chord in the file's own units. Default: the one that it states, or 1 if its x stays below 2. Beyond that, one element that
   * starts at x = 0 is one chord long, so percent and millimetres both work.
   */
  readonly fileChord?: number;
}

/** A section from a coordinate file, with its figures in metres. */
export interface AirfoilShape extends Shape {
  /** The corners of each element, counter-clockwise. */
  readonly outlines: readonly (readonly Vector[])[];
  readonly area: number;
}

/** The outline of each element, counter-clockwise, in the file's units. */
function outlinesIn(file: string, rows: readonly TextRow[]): Vector[][] {
  if (rows.length > MAX_POINTS) {
    throw badFile(
      file,
      `goes on past line ${rows[MAX_POINTS].line}, the limit of ${MAX_POINTS} points`,
      "Thin them out",
    );
  }
  const elements = listElements(file, rows);
  if (elements.length > 0) return elements.map((listing) => outlineOf(file, listing));
  throw badFile(file, "has no line with a point", "Give two numbers, x and y, on each line");
}

/** Guesses the chord in the file's units, and throws if the points leave it in doubt. */
function chordIn(file: string, outlines: readonly Vector[][]): number {
  const [start, end] = rangeOf(outlines.flat(), 0);
  if (Math.max(-start, end) < 2) return 1;
  if (outlines.length === 1 && Math.abs(start) < 0.02 * end) {
    return Math.abs(end - 100) < 0.5 ? 100 : end;
  }
  throw badFile(
    file,
    `has x from ${rounded(start)} to ${rounded(end)}, which leaves its chord in doubt`,
    "Give fileChord: 100 for percent, or else the chord in the file's units",
  );
}

const schema = options({
  chord: optional(positive, 1),
  angle: optional(finite, 0),
  fileChord: optional(positive),
});

/**
 * Reads a section of one or more elements, in Selig's or Lednicer's format, with up to 10,000 points.
 * A straight side closes an open trailing edge. In 3D it is an endless wing along z.
 *
 * @example
 * ```ts
 * import { loadAirfoil } from "eddyline";
 * await Deno.writeTextFile("diamond.dat", "Diamond\n1 0\n0.5 0.05\n0 0\n0.5 -0.05\n1 0\n");
 * const wing = await loadAirfoil("diamond.dat", { chord: 0.3, angle: 4 });
 * ```
 */
export async function loadAirfoil(
  path: Path,
  settings: AirfoilOptions = {},
): Promise<AirfoilShape> {
  const file = pathOf("loadAirfoil", path);
  const { chord, angle, fileChord } = check("loadAirfoil", schema, settings);
  const rows = textRows(await readBytes(file, MAX_MEGABYTES));
  const given = outlinesIn(file, rows);

  const scale = chord / (fileChord ?? statedChord(rows) ?? chordIn(file, given));
  const radians = angle * Math.PI / 180;
  const cos = scale * Math.cos(radians);
  const sin = scale * Math.sin(radians);
  const outlines = given.map((outline) =>
    outline.map(([x, y]) => [cos * x + sin * y, cos * y - sin * x])
  );
  return Object.assign(union(...outlines.map(polygon)), {
    outlines,
    area: outlines.reduce((sum, outline) => sum + signedArea(outline), 0),
  });
}
