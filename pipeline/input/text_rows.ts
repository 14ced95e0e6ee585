/** Tables of numbers as people type them and spreadsheets save them. */
import { decodeText, parseNumber } from "./file_content.ts";

/** A line that is not blank, split into its fields. */
export interface TextRow {
  /** The line's number, counted from 1. */
  readonly line: number;
  readonly text: string;
  /** The line's fields, without quotes, empty fields or a comment after the data. */
  readonly words: readonly string[];
  /** The fields as numbers, with NaN for each that is no number. */
  readonly numbers: readonly number[];
}

/** Splits a line into fields. A comma between digits is a decimal one if it is quoted, or if something else separates the fields. */
function wordsOf(text: string): string[] {
  const fields = (pattern: RegExp): string[] =>
    [...text.matchAll(pattern)].map(([field, quoted]) => (quoted ?? field).trim()).filter(Boolean);
  const spaced = fields(/"([^"]*)"|[^\s;|"]+/g);
  const isNumber = (word: string): boolean =>
    !Number.isNaN(parseNumber(word)) && !word.endsWith(",");
  const hasDecimalCommas = spaced.length > 1 &&
    spaced.every((word) => !word.includes(",") || isNumber(word));
  return hasDecimalCommas ? spaced : fields(/"([^"]*)"|[^\s;|,"]+/g);
}

/** The rows of a text file in any common encoding, with any common separator. */
export function textRows(bytes: Uint8Array): TextRow[] {
  return decodeText(bytes).split(/\r\n?|\n/).flatMap((raw, k) => {
    const text = raw.normalize("NFKC").replace(/[\p{Cf}\0]|\p{Cc}(?<!\t)/gu, "").trim();
    // A line that starts as a comment is kept whole, since it may be a header.
    const words = wordsOf(/^[#!%]/.test(text) ? text : text.replace(/\s*[#!].*/, ""));
    return words.length > 0 ? [{ line: k + 1, text, words, numbers: words.map(parseNumber) }] : [];
  });
}
