/** A sounding's table: its header, its units and its rows. */
import { rounded, show } from "../../core/base/check.ts";
import { badFile } from "../stream/input_file.ts";
import { COLUMN_KINDS, type ColumnKind, type Meaning } from "./sounding_columns.ts";
import type { TextRow } from "./text_rows.ts";

export type { Meaning };

/** Without a unit, a column whose largest value is below this is probably in km or hPa. */
const LEAST_PEAK: Partial<Record<Meaning, number>> = { height: 100, pressure: 2000 };

interface Column {
  readonly place: number;
  readonly title: string;
  readonly kind: ColumnKind;
  /** Empty if it names none. */
  readonly unit: string;
}

function plain(text: string): string {
  return text.toLowerCase().replace(/[^\p{L}\p{N}%]/gu, "");
}

/** The titles in a line. Where spaces part them, a unit in brackets belongs to the word before it. */
function titlesOf(text: string): string[] {
  const line = text.replace(/^[#!%]+\s*/, "");
  const separator = [/[;\t|]/, /,/].find((mark) => mark.test(line));
  const titles = separator ? line.split(separator) : line.match(
    /"[^"]*"|(?:(?:potential|specific|relative|mixing|dew|total)\s)?[^\s([]+(?:\s*[([][^)\]]*[)\]])?|[([][^)\]]*[)\]]/gi,
  ) ?? [];
  return titles.map((title) => title.replaceAll('"', "").trim()).filter(Boolean);
}

/** A title is a name, and perhaps a unit: in brackets, or after a space, a slash or an underscore. */
function columnOf(title: string, place: number): Column | undefined {
  const cuts = [
    title.length,
    ...[...title.matchAll(/[\s_/([]/g)].map(({ index }) => index).reverse(),
  ];
  for (const cut of cuts) {
    const kind = COLUMN_KINDS.find(({ name }) => name.test(plain(title.slice(0, cut))));
    const unit = plain(title.slice(cut));
    const isUnit = !unit || /^\s*[([]/.test(title.slice(cut)) ||
      kind?.units.some(([spelling]) => spelling.test(unit));
    if (kind && isUnit) return { place, title, kind, unit };
  }
}

function columnsIn({ text }: TextRow): Column[] {
  return titlesOf(text).flatMap((title, place) => columnOf(title, place) ?? []);
}

function inSiUnits(
  path: string,
  { title, kind, unit, place }: Column,
  rows: readonly TextRow[],
): number[] {
  const { units, range: [low, high], choices, convert = (x) => x } = kind;
  const given = rows.map(({ numbers }) => numbers[place]);
  const remedy = `Name its unit in the header: ${choices}`;
  const peak = given.reduce((a, b) => Math.max(a, b));
  const toSi = unit ? units.find(([spelling]) => spelling.test(unit))?.[1] : (x: number) => x;
  if (!toSi) throw badFile(path, `has the column ${show(title)}, whose unit is not known`, remedy);
  const values = given.map(toSi);
  const wrong = values.findIndex((value) => value < low || value > high);
  if (wrong >= 0 || (!unit && peak < (LEAST_PEAK[kind.meaning] ?? -Infinity))) {
    const row = rows[wrong >= 0 ? wrong : given.indexOf(peak)];
    throw badFile(
      path,
      `has ${rounded(row.numbers[place], 7)} at line ${row.line} in the column ${show(title)}, ${
        unit ? "which no air has in that unit" : "whose unit is unclear"
      }`,
      unit ? `Correct the value, or the unit: ${choices}` : remedy,
    );
  }
  return values.map(convert);
}

/** The columns that are known, in SI units and by ascending height. */
export function parseSounding(path: string, lines: readonly TextRow[]): Map<Meaning, number[]> {
  const has = (columns: readonly Column[], ...meanings: Meaning[]): boolean =>
    columns.some(({ kind }) => meanings.includes(kind.meaning));
  const top = lines.slice(0, 200).findIndex((row) =>
    has(columnsIn(row), "height") && has(columnsIn(row), "potentialTemperature", "temperature")
  );
  if (top < 0) {
    throw badFile(
      path,
      "has no header that names a height and a temperature",
      'Start the table with one, such as "z (m), theta (K), q (g/kg)"',
    );
  }
  const width = titlesOf(lines[top].text).length;
  const below = lines[top + 1];
  const units = below?.numbers.every(Number.isNaN) && titlesOf(below.text).length === width
    ? titlesOf(below.text)
    : undefined;
  const columns = columnsIn(lines[top]).map((column) => ({
    ...column,
    unit: column.unit || plain(units?.[column.place] ?? ""),
  }));
  // Rules, comments and closing remarks have no numbers where a row has them.
  const rows = lines.slice(top + (units ? 2 : 1)).filter(({ text, numbers }) =>
    !/^(#\s|[!%])/.test(text) && columns.some(({ place }) => Number.isFinite(numbers[place])) &&
    numbers.filter(Number.isFinite).length * 2 >= Math.min(numbers.length, columns.length)
  );
  for (const { numbers, line, text } of rows) {
    const missing = numbers.length !== width
      ? undefined
      : columns.find(({ place }) => !Number.isFinite(numbers[place]));
    if (numbers.length === width && !missing) continue;
    const fault = missing
      ? `no number in the column ${show(missing.title)}`
      : `${numbers.length} values under ${width} titles`;
    throw badFile(
      path,
      `has ${fault} at line ${line}: ${show(text.slice(0, 60))}`,
      "Complete that row, or remove it",
    );
  }
  if (rows.length < 2) {
    throw badFile(
      path,
      `has fewer than two rows after its header at line ${lines[top].line}`,
      "Give the whole table",
    );
  }

  const tables = new Map<Meaning, number[]>();
  for (const column of columns) {
    if (!tables.has(column.kind.meaning)) {
      tables.set(column.kind.meaning, inSiUnits(path, column, rows));
    }
  }
  const heights = tables.get("height")!;
  const sorted = [...heights.keys()].sort((a, b) => heights[a] - heights[b]);
  const order = sorted.filter((row, k) => {
    if (heights[row] !== heights[sorted[k - 1]]) return true;
    if ([...tables.values()].every((values) => values[row] === values[sorted[k - 1]])) return false;
    throw badFile(
      path,
      `has the height ${heights[row]} m at lines ${rows[sorted[k - 1]].line} and ${rows[row].line}`,
      "Remove one of them",
    );
  });
  return new Map(
    [...tables].map(([meaning, values]) => [meaning, order.map((row) => values[row])]),
  );
}
