import { check, optional, options } from "../../core/base/check.ts";
import { allFacets } from "../../core/measure/surface.ts";
import type { SurfaceQuantity } from "../../core/measure/surface_values.ts";
import { checkWallName } from "../../core/solver/setup.ts";
import type { MonoTypeOperatorFunction } from "../stream/rxjs.ts";
import { type Every, everySchema } from "../stream/schedule.ts";
import type { Step } from "../stream/step.ts";
import { type OverwriteOption, replaceAtomically } from "./files.ts";
import { scheduledWriter } from "./scheduled_writer.ts";
import { Series } from "./series.ts";
import { type FacetArray, SURFACE_FORMAT, surfaceText } from "./vtp.ts";
import * as is from "../../core/base/check.ts";

/** What {@linkcode writeSurface} writes. */
export interface SurfaceOptions extends OverwriteOption {
  /** The names of bodies and faces. Default: all bodies. */
  readonly on?: string | readonly string[];
  /** What to write. Default: pressure and wall stress. */
  readonly quantities?: readonly SurfaceQuantity[];
  /** When to write. With a schedule the files are numbered by step, and listed in `PATH.series`. Default: the last step. */
  readonly every?: Every;
}

const schema = options({
  on: optional(is.names),
  quantities: optional(is.listOf(is.text), ["pressure", "wallStress"]),
  every: optional(everySchema),
  overwrite: optional(is.flag),
});

/**
 * Writes walls with their pressure and shear stress as a `.vtp` file for ParaView.
 *
 * @example
 * ```ts
 * import { writeSurface } from "eddyline";
 * const loads = writeSurface("out/car.vtp", { on: "car", quantities: ["meanPressure", "wallStress"] });
 * ```
 */
export function writeSurface(
  path: string,
  settings: SurfaceOptions = {},
): MonoTypeOperatorFunction<Step> {
  check(
    "writeSurface's path",
    is.rule('a path that ends in ".vtp"', (x) => /.\.vtp$/.test(`${x}`)),
    path,
  );
  const { on, every, ...checked } = check("writeSurface", schema, settings);
  const quantities = [...new Set(checked.quantities)] as SurfaceQuantity[];
  return scheduledWriter({
    name: "writeSurface",
    path,
    every,
    quantities: () => quantities.filter((quantity) => quantity !== "wallStress"),
    createSeries: () => new Series(path, SURFACE_FORMAT, settings),
    start({ setup, solver, communicator }, series) {
      const names = [...new Set(on === undefined ? setup.bodies.keys() : [on].flat())];
      check("writeSurface.on", is.names, names.length > 0 ? names : undefined);
      for (const name of names) checkWallName(setup, name);

      return (event, queueWrite) => {
        const read = async (name: SurfaceQuantity): Promise<FacetArray> => {
          const surfaces = await Promise.all(names.map((wall) => event.surface(wall, name)));
          return { name, values: surfaces.flatMap(({ value }) => value) };
        };
        return queueWrite(Promise.all(quantities.map(read)), async (arrays) => {
          const walls = names.map((name) => allFacets(solver, name));
          if (communicator.rank > 0) return;

          const wallIndices = {
            name: "wall",
            values: walls.flatMap((facets, k) => facets.map(() => [k])),
          };
          const write = (partial: string): Promise<void> =>
            Deno.writeTextFile(
              partial,
              surfaceText(walls.flat(), [...arrays, wallIndices], event.time),
            );
          await (every ? series.add(event, write) : replaceAtomically(path, settings, write));
        });
      };
    },
  });
}
