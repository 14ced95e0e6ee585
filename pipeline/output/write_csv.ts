import { check, flag, listOf, optional, options, show, text } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { sampleOperator } from "../stream/operator.ts";
import type { Run } from "../stream/run.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { provenanceOf, type Sample } from "../stream/sample.ts";
import { warnOfEnding } from "./endings.ts";
import type { OverwriteOption } from "./files.ts";
import { claimPath } from "./path_claims.ts";
import { RowFile, type SavedRows } from "./row_file.ts";

/** How {@linkcode writeCsv} writes. */
export interface CsvOptions extends OverwriteOption {
  /** The names of the columns after `time`. By default they follow from the measurement. */
  readonly columns?: readonly string[];
}

const FORMAT_VERSION = 1;

/** Rows wait in memory until they are this long in all, or this old. */
const BATCH = { characters: 1 << 16, milliseconds: 500 };

const schema = options({ columns: optional(listOf(text)), overwrite: optional(flag) });

/** Quotes a name so that it stays one cell, and so that a spreadsheet does not take it for a formula. */
function headerCell(name: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(name) ? `'${name}` : name;
  return /^[\w().]+$/.test(inert) ? inert : `"${inert.replaceAll('"', '""')}"`;
}

function header(first: Sample, given: readonly string[] | undefined): string {
  const { columns, unit } = provenanceOf(first) ?? {};
  const names = given ?? columns ?? first.value.map((_, k) => `value_${k}`);
  if (names.length !== first.value.length) {
    throw new CaseError(
      `writeCsv.columns = ${show(given)} does not fit ${show(first.value)}.\n` +
        "Give one name per component.",
    );
  }

  const unitNote = unit ? `; values in ${unit}` : "";
  const comment = `# Eddyline samples; format ${FORMAT_VERSION}; time in s${unitNote}`;
  return `${comment}\n${["time", ...names].map(headerCell).join(",")}\n`;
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
  warnOfEnding("writeCsv", path, [".csv", ".txt", ".dat"], "comma-separated text");
  const { columns } = check("writeCsv", schema, settings);
  return sampleOperator<Sample, SavedRows>(
    { kind: "writeCsv", path },
    ({ first, output, run, saved }) => {
      const headerLines = header(first, columns);
      const file = new RowFile(path, settings, saved);
      const release = claimPath(path);
      let rows = file.hasRows ? "" : headerLines;
      let dueAt = 0;
      let lastWrite = Promise.resolve();

      const takeRows = (): string => {
        const batch = rows;
        rows = "";
        dueAt = performance.now() + BATCH.milliseconds;
        return batch;
      };
      const queueRows = ({ status }: Run): Promise<void> => {
        const batch = takeRows();
        // A case that is refused before its first step leaves earlier results where they are.
        lastWrite = lastWrite.then(() => status.hasFailedAtStart ? undefined : file.append(batch));
        return lastWrite;
      };
      const close = (): void => {
        release();
        file.close();
      };

      return {
        next(sample): void {
          rows += `${sample.time},${sample.value.join(",")}\n`;
          // Without a run, nothing can hold the source back for a write, so each row is written at once.
          if (!run) return file.appendSync(takeRows());

          const isBatchDue = rows.length >= BATCH.characters || performance.now() >= dueAt;
          if (isBatchDue) run.work.hold(queueRows(run).catch((error) => output.fail(error)));
        },
        save(): Promise<SavedRows> {
          const written = run ? queueRows(run) : lastWrite;
          const state = written.then(() => file.save());
          lastWrite = state.then(() => {});
          return state;
        },
        finish: () => run ? queueRows(run).finally(close) : close(),
      };
    },
    { passesThrough: true },
  );
}
