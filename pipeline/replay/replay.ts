import { basename, join } from "node:path";
import { openBackend } from "../../backends/open_backend.ts";
import { check, integer, optional, options } from "../../core/base/check.ts";
import { decodeText, readBytes } from "../input/file_content.ts";
import { loadHdf5 } from "../output/vtkhdf.ts";
import { badFile, type Path, pathOf, unreadable } from "../stream/input_file.ts";
import type { Observable } from "../stream/rxjs.ts";
import type { Step } from "../stream/step.ts";
import { streamOf } from "../stream/stream_of.ts";
import { ResultFile, type SavedStep } from "./result_file.ts";
import { SavedFlow } from "./saved_flow.ts";

const MAX_INDEX_MEGABYTES = 200;

/** Returns the files that a folder's series lists. Throws unless all of them exist. */
export async function savedSteps(directory: string): Promise<SavedStep[]> {
  const index = join(directory, "flow.hdf.series");
  const text = decodeText(await readBytes(index, MAX_INDEX_MEGABYTES));
  let files: { name: string; crc32?: number }[];
  try {
    files = JSON.parse(text).files;
    if (files.length === 0 || files.some(({ name }) => name !== basename(name))) {
      throw new Error("it lists no files of its own folder");
    }
  } catch (error) {
    throw badFile(index, `is damaged: ${(error as Error).message}`, "Restore it");
  }

  const steps = files.map(({ name, crc32 }) => ({ path: join(directory, name), crc32 }));
  for (const { path } of steps) await Deno.stat(path).catch((error) => unreadable(path, error));
  return steps;
}

/**
 * The steps that `writeHdf5` has saved in a folder, as a stream like that of `simulate`. It ends after the
 * last one. Measuring, signal and output operators work on it; what the files do not hold is refused.
 *
 * @example
 * ```ts
 * import { probe, replay, writeCsv } from "eddyline";
 * const history = replay("out/wake").pipe(probe("vorticity", [0.6, 0.2]), writeCsv("out/later.csv"));
 * ```
 */
export function replay(
  directory: Path,
  settings: { readonly threads?: number } = {},
): Observable<Step> {
  const folder = pathOf("replay", directory);
  const { threads } = check(
    "replay",
    options({ threads: optional(integer(1, 1024), navigator.hardwareConcurrency) }),
    settings,
  );
  return streamOf(false, async (own) => {
    const files = await savedSteps(folder);
    const hdf5 = await loadHdf5();
    const { record, grid, isDouble } = ResultFile.use(
      hdf5,
      files[0],
      (file) => ({ record: file.record, grid: file.grid(), isDouble: file.isDouble }),
    );

    const sites = grid.reduce((sum, level) => sum + level.sites, 0);
    // This is a rough estimate, by which the back end checks that the memory is there.
    const valuesPerSite = 27 + 4 * record.quantities.length;
    const bytes = sites * valuesPerSite * (isDouble ? 8 : 4);
    const precision = isDouble ? "f64" : "f32";
    const backend = own(
      await openBackend({
        backend: "wasm",
        precision,
        threads,
        bytes,
        dimensions: grid[0].frame.dimensions,
      }),
    );
    return new SavedFlow(hdf5, files, record, grid, backend);
  });
}
