/** A sounding's table: its header, its units and its rows. */
import { rounded, show } from "../../core/base/check.ts";
import { badFile } from "../stream/input_file.ts";
import { COLUMN_KINDS, type ColumnKind, type Meaning } from "./sounding_columns.ts";
import type { TextRow } from "./text_rows.ts";

export type { Meaning };

/** Without a unit, a column whose largest value is below this is probably in km or hPa. */
const LEAST_PEAK: Partial<Record<Meaning, number>> = { height: 100, pressure: 2000 };

/** A title among spaces: quoted; or a name of one or two words, perhaps with a unit in brackets; or such a unit alone. */
const SPACED_TITLE =
  /"[^"]*"|(?:(?:potential|specific|relative|mixing|dew|total)\s)?[^\s([]+(?:\s*[([][^)\]]*[)\]])?|[([][^)\]]*[)\]]/gi;

/** A column whose title has been recognised. */
interface Column {
  readonly index: number;
  readonly title: string;
  readonly kind: ColumnKind;
  /** The unit that the header gives, normalized, or empty if it gives none. */
  readonly unit: string;
}

function normalized(text: string): string {
  return text.toLowerCase().replace(/[^\p{L}\p{N}%]/gu, "");
}

/** Splits a line into titles. Where spaces separate them, a unit in brackets belongs to the word before it. */
function titlesOf(text: string): string[] {
  const line = text.replace(/^[#!%]+\s*/, "");
  const separator = [/[;\t|]/, /,/].find((mark) => mark.test(line));
  const titles = separator ? line.split(separator) : line.match(SPACED_TITLE) ?? [];
  return titles.map((title) => title.replaceAll('"', "").trim()).filter(Boolean);
}

/** Recognises a title: a name, and perhaps a unit in brackets or after a space, a slash or an underscore. */
function columnOf(title: string, index: number): Column | undefined {
  const cuts = [
    title.length,
    ...[...title.matchAll(/[\s_/([]/g)].map(({ index }) => index).reverse(),
  ];
  for (const cut of cuts) {
    const kind = COLUMN_KINDS.find(({ name }) => name.test(normalized(title.slice(0, cut))));
    const unit = normalized(title.slice(cut));
    const isUnit = !unit || /^\s*[([]/.test(title.slice(cut)) ||
      kind?.units.some(([spelling]) => spelling.test(unit));
    if (kind && isUnit) return { index, title, kind, unit };
  }
}

function columnsIn({ text }: TextRow): Column[] {
  return titlesOf(text).flatMap((title, index) => columnOf(title, index) ?? []);
}

function inSiUnits(
  path: string,
  { title, kind, unit, index }: Column,
  rows: readonly TextRow[],
): number[] {
  const { units, range: [low, high], choices, convert = (x) => x } = kind;
  const given = rows.map(({ numbers }) => numbers[index]);
  const remedy = `Name its unit in the header: ${choices}`;
  const peak = given.reduce((a, b) => Math.max(a, b));
  const toSi = unit ? units.find(([spelling]) => spelling.test(unit))?.[1] : (x: number) => x;
  if (!toSi) throw badFile(path, `has the column ${show(title)}, whose unit is not known`, remedy);

  const values = given.map(toSi);
  const outOfRange = values.findIndex((value) => value < low || value > high);
  const isTooSmall = !unit && peak < (LEAST_PEAK[kind.meaning] ?? -Infinity);
  if (outOfRange >= 0 || isTooSmall) {
    const row = rows[outOfRange >= 0 ? outOfRange : given.indexOf(peak)];
    const doubt = unit ? "which no air has in that unit" : "whose unit is unclear";
    throw badFile(
      path,
      `has ${rounded(row.numbers[index], 7)} at line ${row.line} ` +
        `in the column ${show(title)}, ${doubt}`,
      unit ? `Correct the value, or the unit: ${choices}` : remedy,
    );
  }
  return values.map(convert);
}

/** A table's header, with the line of units below it if there is one. */
interface Header {
  readonly line: number;
  /** The number of titles, known or not. */
  readonly width: number;
  readonly columns: readonly Column[];
  /** The lines that follow the header. */
  readonly body: readonly TextRow[];
}

function isHeader(row: TextRow): boolean {
  const meanings = columnsIn(row).map(({ kind }) => kind.meaning);
  const hasTemperature = meanings.includes("potentialTemperature") ||
    meanings.includes("temperature");
  return meanings.includes("height") && hasTemperature;
}

function findHeader(path: string, lines: readonly TextRow[]): Header {
  const top = lines.slice(0, 200).findIndex(isHeader);
  if (top < 0) {
    throw badFile(
      path,
      "has no header that names a height and a temperature",
      'Start the table with one, such as "z (m), theta (K), q (g/kg)"',
    );
  }

  const width = titlesOf(lines[top].text).length;
  const below = lines[top + 1];
  const hasUnitLine = below?.numbers.every(Number.isNaN) && titlesOf(below.text).length === width;
  const units = hasUnitLine ? titlesOf(below.text) : [];
  const columns = columnsIn(lines[top]).map((column) => ({
    ...column,
    unit: column.unit || normalized(units[column.index] ?? ""),
  }));
  return { line: lines[top].line, width, columns, body: lines.slice(top + (hasUnitLine ? 2 : 1)) };
}

/** Whether a line is a row of the table. Rules, comments and closing remarks have no numbers where a row has them. */
function isDataRow({ text, numbers }: TextRow, { columns }: Header): boolean {
  const isComment = /^(#\s|[!%])/.test(text);
  const fillsKnownColumn = columns.some(({ index }) => Number.isFinite(numbers[index]));
  const isHalfNumbers =
    numbers.filter(Number.isFinite).length * 2 >= Math.min(numbers.length, columns.length);
  return !isComment && fillsKnownColumn && isHalfNumbers;
}

/** Throws for a row that lacks a value, or has one too many. */
function checkComplete(
  path: string,
  { numbers, line, text }: TextRow,
  { width, columns }: Header,
): void {
  const refuse = (fault: string): never => {
    throw badFile(
      path,
      `has ${fault} at line ${line}: ${show(text.slice(0, 60))}`,
      "Complete that row, or remove it",
    );
  };
  if (numbers.length !== width) refuse(`${numbers.length} values under ${width} titles`);

  const missing = columns.find(({ index }) => !Number.isFinite(numbers[index]));
  if (missing) refuse(`no number in the column ${show(missing.title)}`);
}

/** The indices of the rows by ascending height, without repeats. Throws for different rows at one height. */
function orderByHeight(
  path: string,
  rows: readonly TextRow[],
  tables: ReadonlyMap<Meaning, readonly number[]>,
): number[] {
  const heights = tables.get("height")!;
  const sorted = [...heights.keys()].sort((a, b) => heights[a] - heights[b]);
  return sorted.filter((row, k) => {
    const previous = sorted[k - 1];
    if (heights[row] !== heights[previous]) return true;

    const isRepeat = [...tables.values()].every((values) => values[row] === values[previous]);
    if (isRepeat) return false;
    throw badFile(
      path,
      `has the height ${heights[row]} m at lines ${rows[previous].line} and ${rows[row].line}`,
      "Remove one of them",
    );
  });
}

/** Returns the columns that are known, in SI units and by ascending height. */
export function parseSounding(path: string, lines: readonly TextRow[]): Map<Meaning, number[]> {
  const header = findHeader(path, lines);
  const rows = header.body.filter((row) => isDataRow(row, header));
  for (const row of rows) checkComplete(path, row, header);
  if (rows.length < 2) {
    throw badFile(
      path,
      `has fewer than two rows after its header at line ${header.line}`,
      "Give the whole table",
    );
  }

  const tables = new Map<Meaning, number[]>();
  for (const column of header.columns) {
    const { meaning } = column.kind;
    if (!tables.has(meaning)) tables.set(meaning, inSiUnits(path, column, rows));
  }

  const order = orderByHeight(path, rows, tables);
  return new Map(
    [...tables].map(([meaning, values]) => [meaning, order.map((row) => values[row])]),
  );
}
