/** Tables of numbers as people type them and spreadsheets save them. */
import { decodeText, parseNumber } from "./file_content.ts";

/** A line that is neither blank nor a comment after data. */
export interface TextRow {
  /** Counted from 1. */
  readonly line: number;
  readonly text: string;
  /** Its fields, without quotes and empty ones. */
  readonly words: readonly string[];
  /** The same as numbers, with NaN for each that is none. */
  readonly numbers: readonly number[];
}

/** A comma between digits is a decimal one if it is quoted, or if something else parts the fields. */
function wordsOf(text: string): string[] {
  const fields = (pattern: RegExp): string[] =>
    [...text.matchAll(pattern)].map(([field, quoted]) => (quoted ?? field).trim()).filter(Boolean);
  const spaced = fields(/"([^"]*)"|[^\s;|"]+/g);
  const hasDecimalCommas = spaced.length > 1 &&
    spaced.every((word) =>
      !word.includes(",") || !Number.isNaN(parseNumber(word)) && !word.endsWith(",")
    );
  return hasDecimalCommas ? spaced : fields(/"([^"]*)"|[^\s;|,"]+/g);
}

/** The rows of a text file in any common encoding, with any common separator. */
export function textRows(bytes: Uint8Array): TextRow[] {
  return decodeText(bytes).split(/\r\n?|\n/).flatMap((raw, k) => {
    const text = raw.normalize("NFKC").replace(/[\p{Cf}\0]|\p{Cc}(?<!\t)/gu, "").trim();
    const words = wordsOf(/^[#!%]/.test(text) ? text : text.replace(/\s*[#!].*/, ""));
    return words.length > 0 ? [{ line: k + 1, text, words, numbers: words.map(parseNumber) }] : [];
  });
}
