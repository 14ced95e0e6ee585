import { dirname } from "node:path";
import { unitOf } from "../../core/measure/quantities.ts";
import { type Path, pathOf, unreadable } from "../stream/input_file.ts";
import { loadHdf5 } from "../output/vtkhdf.ts";
import { readableSettings } from "../stream/case_settings.ts";
import { CheckpointFile } from "../stream/checkpoint/checkpoint_file.ts";
import { savedSteps } from "./replay.ts";
import { ResultFile, type SavedStep } from "./result_file.ts";

/** What a checkpoint or a result says of itself. */
export interface FileDescription {
  readonly kind: "checkpoint" | "result";
  /** The version of the file's format. */
  readonly format: number;
  /** The release that wrote the file. */
  readonly release: string;
  /** The step that the file holds; of a series, the last. */
  readonly step: number;
  readonly time: number;
  /** The number of files. Only results have it. */
  readonly files?: number;
  /** Each quantity with its unit. Only results have these. */
  readonly quantities?: Readonly<Record<string, string>>;
  /** The levels, models and operators whose state a checkpoint holds. */
  readonly parts?: readonly string[];
  /** The case's settings in SI units, by their paths in its definition. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** The SI size of each lattice unit on level 0. */
  readonly units: Readonly<Record<string, number>>;
}

function describeCheckpoint(path: string): FileDescription {
  using file = CheckpointFile.open(path);
  const { release, step, time, parts, settings, units } = file.index;
  return {
    kind: "checkpoint",
    format: file.format,
    release,
    step,
    time,
    parts: parts.map(({ key }) => key),
    settings: readableSettings(settings),
    units,
  };
}

function describeResult(file: ResultFile, files: number): FileDescription {
  const { format, release, time, settings, units } = file.facts();
  const quantities = Object.fromEntries(file.record.quantities.map((name) => [name, unitOf(name)]));
  return {
    kind: "result",
    format,
    release,
    step: file.step,
    time,
    files,
    quantities,
    settings,
    units,
  };
}

async function describeResults(files: readonly SavedStep[]): Promise<FileDescription> {
  const hdf5 = await loadHdf5();
  // Every file is opened, so that a damaged one is found, and the last one describes the series.
  const descriptions = files.map((saved) =>
    ResultFile.use(hdf5, saved, (file) => describeResult(file, files.length))
  );
  return descriptions.at(-1)!;
}

/**
 * Checks a checkpoint, a folder that `writeHdf5` has filled, or one of its files, and says what it holds.
 *
 * @example
 * ```ts
 * import { describeFile } from "eddyline";
 * const timeReached = async (path: string) => (await describeFile(path)).time;
 * ```
 */
export async function describeFile(file: Path): Promise<FileDescription> {
  const path = pathOf("describeFile", file);
  const { isDirectory } = await Deno.stat(path).catch((error) => unreadable(path, error));
  if (isDirectory || path.endsWith(".series")) {
    return describeResults(await savedSteps(isDirectory ? path : dirname(path)));
  }
  return path.endsWith(".hdf") ? describeResults([{ path }]) : describeCheckpoint(path);
}
