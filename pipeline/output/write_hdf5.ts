import { join } from "node:path";
import { check, flag, listOf, optional, options, refine, text } from "../../core/base/check.ts";
import type { Quantity } from "../../core/measure/quantities.ts";
import { freeSurfaceOf } from "../../core/physics/free_surface/free_surface.ts";
import type { Setup } from "../../core/solver/setup.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { type Every, everySchema } from "../stream/schedule.ts";
import type { Step } from "../stream/step.ts";
import { amrBoxes } from "./amr_boxes.ts";
import { warnOfEnding } from "./endings.ts";
import type { OverwriteOption } from "./files.ts";
import { RecordReader } from "./record_reader.ts";
import { snapshotWriter } from "./scheduled_writer.ts";
import { Series, seriesIndex } from "./series.ts";
import { RESULT_FORMAT, writeVtkHdf } from "./vtkhdf.ts";

/** How {@linkcode writeHdf5} writes. */
export interface Hdf5Options extends OverwriteOption {
  /** When to write. Default: the last step only. */
  readonly every?: Every;
  /** What to write. Default: velocity and pressure, and a liquid's fill. */
  readonly quantities?: readonly Quantity[];
}

const schema = options({
  every: optional(everySchema),
  quantities: optional(
    refine(listOf(text), "one or more quantities", (names) => names.length > 0),
  ),
  overwrite: optional(flag),
});

/**
 * Writes all levels in SI units as VTKHDF, one file per step, into a folder. Open the folder's
 * `flow.hdf.series` in ParaView to play them.
 *
 * @example
 * ```ts
 * import { writeHdf5 } from "eddyline";
 * const save = writeHdf5("out/wake", { every: { time: 0.1 }, quantities: ["vorticity"] });
 * ```
 */
export function writeHdf5(
  directory: string,
  settings: Hdf5Options = {},
): MonoTypeOperatorFunction<Step> {
  check("writeHdf5's directory", text, directory);
  warnOfEnding("writeHdf5", directory, [], "a folder of VTKHDF files");
  const checked = check("writeHdf5", schema, settings);
  const quantitiesOf = (setup: Setup): Quantity[] => {
    const defaults = freeSurfaceOf(setup)
      ? ["velocity", "pressure", "fill"]
      : ["velocity", "pressure"];
    return [...new Set(checked.quantities ?? defaults)];
  };

  const pattern = join(directory, "flow.hdf");
  return snapshotWriter({
    name: "writeHdf5",
    path: seriesIndex(pattern),
    every: checked.every,
    quantities: quantitiesOf,
    createSeries: () => new Series(pattern, RESULT_FORMAT, checked),
    start(run, series, addCleanUp) {
      const boxesByGrid = new WeakMap<object, ReturnType<typeof amrBoxes>>();
      const quantities = quantitiesOf(run.setup);
      const recordReader = new RecordReader(run, quantities);
      addCleanUp(() => recordReader.free());

      return async (event, snapshots, gather) => {
        const named = new Map(quantities.map((name, k) => [name, snapshots[k]]));
        const record = await recordReader.read(event, gather);
        await gather.runOnRoot(async () => {
          const [{ levels, grid }] = snapshots;
          if (!boxesByGrid.has(levels)) boxesByGrid.set(levels, amrBoxes(grid));
          await series.add(
            event,
            (partial) => writeVtkHdf(partial, event, named, boxesByGrid.get(levels)!, record),
          );
        });
      };
    },
  });
}
