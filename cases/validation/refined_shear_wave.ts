/** A small shear wave that decays across a refined slab, in coarse lattice units. */
import * as e from "eddyline";
import { BUFFERED_WAVE_ERRORS, COMPACT_WAVE_ERRORS } from "./references/values.ts";
import { above, cellsOf, finalStep, inPrecision, type Validation, within } from "./validation.ts";

/**
 * The wave's relative L2 error on the coarse centres after one decay time. The middle half of the
 * box is refined, overlaps included, and there each coarse centre takes the mean of its fine cells.
 */
async function waveError(
  cells: number,
  viscosity: number,
  dimensions: number,
  method: Pick<e.CaseDefinition, "collision" | "coupling">,
  options: e.SimulateOptions,
): Promise<number> {
  const k = 2 * Math.PI / cells;
  const perAxis = <T>(all: T[]): T[] => all.slice(0, dimensions);
  const exact = (x: number, time: number): number =>
    1e-5 * Math.sin(k * x + 0.7) * Math.exp(-viscosity * k * k * time);
  const flow = e.defineCase({
    ...method,
    domain: { size: perAxis([cells, 2, 2]), spacing: 1, periodic: perAxis(["x", "y", "z"]) },
    fluid: { viscosity, soundSpeed: 1 / Math.sqrt(3) },
    initial: ([x]) => ({ velocity: perAxis([0, exact(x, 0), 0]) }),
    refine: [
      e.inside(
        e.box({ min: perAxis([cells / 4 + 1, 0, 0]), max: perAxis([3 * cells / 4 - 1, 2, 2]) }),
        {
          level: 1,
        },
      ),
    ],
  });

  using last = await finalStep(flow, options, { steps: Math.round(1 / (viscosity * k * k)) });
  const columns = Map.groupBy(
    await cellsOf(last, "velocity"),
    ({ position: [x] }) => Math.floor(x) + 0.5,
  );
  let error = 0;
  let norm = 0;
  for (const [x, column] of columns) {
    const speed = column.reduce((sum, { value }) => sum + value[1], 0) / column.length;
    error += (speed - exact(x, last.time)) ** 2;
    norm += exact(x, last.time) ** 2;
  }
  return Math.sqrt(error / norm);
}

export const bufferedWave: Validation = {
  name: "buffered-wave",
  source: "Liu et al. 2023; values by references/refined_wave.ts",
  async *figures(context) {
    const method = { collision: e.bgk(), coupling: e.bufferedOverlap() };
    for (const { cells, error } of BUFFERED_WAVE_ERRORS) {
      const measured = await waveError(cells, 0.02, 2, method, inPrecision(context, "f64"));
      yield within(`${cells} coarse cells, L2 error`, measured, error, 0.1);
    }
  },
};

export const compactWave: Validation = {
  name: "compact-wave",
  source: "Kutscher et al. 2018; values by references/refined_wave.ts",
  async *figures(context) {
    const collision = e.cumulant({ density: "fixed" });
    for (const interpolation of ["quadratic", "linear"] as const) {
      const method = { collision, coupling: e.compactInterpolation({ interpolation }) };
      const errors: number[] = [];
      for (const [k, { cells, ...references }] of COMPACT_WAVE_ERRORS.entries()) {
        errors.push(await waveError(cells, 0.02, 3, method, inPrecision(context, "f64")));
        yield within(
          `${interpolation}, ${cells} coarse cells, L2 error`,
          errors[k],
          references[interpolation],
          0.3,
        );
      }
      if (interpolation === "quadratic") {
        yield above("its order", Math.log2(errors[0] / errors[2]) / 2, 1.9);
      }
    }
  },
};
