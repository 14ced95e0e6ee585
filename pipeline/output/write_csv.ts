import { check, flag, listOf, optional, options, show, text } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { sampleOperator } from "../stream/operator.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { provenanceOf, type Sample } from "../stream/sample.ts";
import type { OverwriteOption } from "./files.ts";
import { claimPath } from "./path_claims.ts";
import { RowFile, type RowsSoFar } from "./row_file.ts";

/** How {@linkcode writeCsv} writes. */
export interface CsvOptions extends OverwriteOption {
  /** The names of the columns after `time`. By default they follow from the measurement. */
  readonly columns?: readonly string[];
}

const FORMAT_VERSION = 1;

/** Rows wait in memory until they are this long in all, or this old. */
const BATCH = { characters: 1 << 16, milliseconds: 500 };

const schema = options({ columns: optional(listOf(text)), overwrite: optional(flag) });

/** A header cell that stays one cell, and that a spreadsheet does not take for a formula. */
function headerCell(name: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(name) ? `'${name}` : name;
  return /^[\w().]+$/.test(inert) ? inert : `"${inert.replaceAll('"', '""')}"`;
}

function header(first: Sample, given: readonly string[] | undefined): string {
  const { columns, unit } = provenanceOf(first) ?? {};
  const names = given ?? columns ?? first.value.map((_, k) => `value_${k}`);
  if (names.length !== first.value.length) {
    throw new CaseError(
      `writeCsv.columns = ${show(given)} does not fit ${
        show(first.value)
      }.\nGive one name per component.`,
    );
  }
  return `# Eddyline samples; format ${FORMAT_VERSION}; time in s${
    unit ? `; values in ${unit}` : ""
  }\n` +
    `${["time", ...names].map(headerCell).join(",")}\n`;
}

/**
 * Writes each sample as a row, with all its digits, and passes it on. The first line is a comment
 * that starts with `#`; the second names the columns.
 *
 * @example
 * ```ts
 * import { branch, forces, writeCsv } from "eddyline";
 * const log = branch(forces("wing"), writeCsv("out/wing.csv", { columns: ["drag", "lift"] }));
 * ```
 */
export function writeCsv(
  path: string,
  settings: CsvOptions = {},
): MonoTypeOperatorFunction<Sample> {
  check("writeCsv's path", text, path);
  const { columns } = check("writeCsv", schema, settings);
  return sampleOperator<Sample, RowsSoFar>(
    { kind: "writeCsv", path },
    ({ first, output, run, saved }) => {
      const head = header(first, columns);
      const file = new RowFile(path, settings, saved);
      const release = claimPath(path);
      let rows = file.isBegun ? "" : head;
      let due = 0;
      let writing = Promise.resolve();
      const take = (): string => {
        const batch = rows;
        [rows, due] = ["", performance.now() + BATCH.milliseconds];
        return batch;
      };
      // A case that is refused before its first step leaves earlier results where they are.
      const queue = (batch: string): Promise<void> =>
        writing = writing.then(() => run!.status.hasFailedAtStart ? undefined : file.append(batch));
      const close = (): void => {
        release();
        file.close();
      };
      return {
        next(sample): void {
          rows += `${sample.time},${sample.value.join(",")}\n`;
          if (!run) file.appendSync(take());
          else if (rows.length >= BATCH.characters || performance.now() >= due) {
            run.work.hold(queue(take()).catch((error) => output.fail(error)));
          }
        },
        save: () => {
          const soFar = (run ? queue(take()) : writing).then(() => file.soFar());
          writing = soFar.then(() => {});
          return soFar;
        },
        finish: () => run ? queue(take()).finally(close) : close(),
      };
    },
    { passesThrough: true },
  );
}
