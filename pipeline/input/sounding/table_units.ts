/** Converts a table's column to SI units, and refuses values that no air has. */
import { rounded, show } from "../../../core/base/check.ts";
import { badFile } from "../../stream/input_file.ts";
import type { KnownTitle, Meaning } from "./columns.ts";

/** Without a unit, a column whose largest value is below this is probably in km or hPa. */
const LEAST_PEAK: Partial<Record<Meaning, number>> = { height: 100, pressure: 2000 };

/** A column whose title has been recognised. */
export interface Column extends KnownTitle {
  readonly index: number;
  readonly title: string;
  /** The unit to try if the header gives none and the values are not in SI units. */
  readonly usualUnit?: string;
}

/** `given` has NaN in the gaps, and `lines` the line of each value. */
export function inSiUnits(
  path: string,
  column: Column,
  given: readonly number[],
  lines: readonly number[],
): number[] {
  const { title, kind, unit, usualUnit } = column;
  const { units, range: [low, high], choices, convert = (x) => x } = kind;
  const remedy = `Name its unit in the header, or in the option units: ${choices}`;
  const toSi = unit ? units.find(([spelling]) => spelling.test(unit))?.[1] : (x: number) => x;
  if (!toSi) throw badFile(path, `has the column ${show(title)}, whose unit is not known`, remedy);

  const values = given.map(toSi);
  const peak = given.reduce((a, b) => b > a ? b : a, -Infinity);
  const outOfRange = values.findIndex((value) => value < low || value > high);
  const isTooSmall = !unit && Number.isFinite(peak) &&
    peak < (LEAST_PEAK[kind.meaning] ?? -Infinity);
  if (outOfRange < 0 && !isTooSmall) return values.map(convert);
  if (!unit && usualUnit) return inSiUnits(path, { ...column, unit: usualUnit }, given, lines);

  const row = outOfRange >= 0 ? outOfRange : given.indexOf(peak);
  const doubt = unit ? "which no air has in that unit" : "whose unit is unclear";
  throw badFile(
    path,
    `has ${rounded(given[row], 7)} at line ${lines[row]} in the column ${show(title)}, ${doubt}`,
    unit ? `Correct the value, or the unit: ${choices}` : remedy,
  );
}
