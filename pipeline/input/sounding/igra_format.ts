/** Soundings of the Integrated Global Radiosonde Archive, version 2 (Durre et al. 2018), whose files hold all ascents of a station. */
import { show } from "../../../core/base/check.ts";
import { badFile } from "../../stream/input_file.ts";
import type { Meaning } from "./columns.ts";
import type { Ascent, Levels } from "./levels.ts";

/** The start of an ascent: its station, year, month, day, nominal hour, time of release and number of levels. */
const HEADER =
  /^[ "]*#[a-z]{2}[a-z\d]{9}\W+(\d{4})\W+(\d\d?)\W+(\d\d?)\W+(\d\d?)\W+\d+\W+(\d+).*/gim;

/** A level's integers after its type and its time, each with its factor and offset to SI units. Letters between them are flags. */
const FIELDS: readonly (readonly [Meaning, number, number])[] = [
  ["pressure", 1, 0],
  ["height", 1, 0],
  ["temperature", 0.1, 273.15],
  ["relativeHumidity", 0.001, 0],
  ["dewPointDepression", 0.1, 0],
  ["direction", 1, 0],
  ["speed", 0.1, 0],
];

/** The codes of a value that was not measured, and of one that a check has removed. */
const GAPS = [-9999, -8888];

function readAscent(path: string, text: string, header: RegExpExecArray, end: number): Levels {
  const lineBreaks = text.slice(0, header.index).matchAll(/\r\n?|\n/g);
  const first = lineBreaks.reduce((line) => line + 1, 1);
  const rows = text.slice(header.index, end).split(/\r\n?|\n/)
    .map((row, k) => ({ row, line: first + k, fields: row.match(/-?\d+/g)?.map(Number) ?? [] }))
    .slice(1).filter(({ fields }) => fields.length > 0);

  const count = Number(header[5]);
  const levels = rows.slice(0, count);
  const odd = levels.find(({ fields }) => fields.length !== 2 + FIELDS.length);
  if (odd) {
    throw badFile(
      path,
      `has ${odd.fields.length} numbers at line ${odd.line}, where a level of IGRA has ` +
        `${2 + FIELDS.length}: ${show(odd.row.slice(0, 60))}`,
      "Give the station's whole file of sounding data, and not its derived parameters",
    );
  }
  if (levels.length < count) {
    throw badFile(
      path,
      `has been cut short: the sounding at line ${first} counts ${count} levels, and has ${levels.length}`,
      "Copy the whole file again",
    );
  }

  const series = FIELDS.map(([meaning, factor, offset], k) => ({
    meaning,
    values: levels.map(({ fields }) =>
      GAPS.includes(fields[2 + k]) ? NaN : offset + factor * fields[2 + k]
    ),
  }));
  return { lines: levels.map(({ line }) => line), series, otherTitles: [] };
}

/** The ascents in a text. It has none unless it is IGRA's. */
export function igraAscents(path: string, text: string): Ascent[] {
  const headers = [...text.matchAll(HEADER)];
  return headers.map((header, k) => {
    const [year, month, day, hour] = header.slice(1, 5).map((part) => part.padStart(2, "0"));
    return {
      time: `${year}-${month}-${day}${hour === "99" ? "" : `T${hour}`}`,
      read: () => readAscent(path, text, header, headers[k + 1]?.index ?? text.length),
    };
  });
}
