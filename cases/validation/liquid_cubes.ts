/** A collapsing column and a falling drop, in the cubic tanks of Thürey and Rüde 2008. */
import {
  filter,
  lastValueFrom,
  mergeMap,
  type MonoTypeOperatorFunction,
  pairwise,
  tap,
  toArray,
} from "rxjs";
import * as e from "eddyline";
import { column, drop, SIDE } from "../flows/liquid.ts";
import { massDrift } from "./free_surface.ts";
import { above, below, inPrecision, reported, type Validation } from "./validation.ts";

const SUBGRID = e.smagorinsky({ form: "thuerey" });

/**
 * Reads the finest level's fill at the centres of 64³ cells. The fill is NaN where the liquid is
 * coarse.
 */
async function fillsOf(step: e.Step): Promise<Float32Array> {
  const { data, origin, spacing, shape } = await step.field("fill", {
    level: step.cells.length - 1,
  });
  return new Float32Array(64 ** 3).map((_, k) => {
    const [x, y, z] = [k % 64, Math.floor(k / 64) % 64, Math.floor(k / 64 ** 2)].map(
      (cell, axis) => {
        const at = Math.round(((cell + 0.5) * SIDE / 64 - origin[axis]) / spacing);
        return at < 0 || at >= shape[axis] ? NaN : at;
      },
    );
    return data[x + shape[0] * (y + shape[1] * z)] ?? NaN;
  });
}

/**
 * The mean difference of the fill between two runs, over all cells and times. Coarse cells are
 * full.
 */
function fillError(history: readonly Float32Array[], reference: readonly Float32Array[]): number {
  let sum = 0;
  for (const [time, fills] of history.entries()) {
    for (const [cell, fill] of fills.entries()) {
      sum += Math.abs((Number.isNaN(fill) ? 1 : fill) - reference[time][cell]);
    }
  }
  return sum / history.length / 64 ** 3;
}

/** Counts how often a cell becomes fine, or coarse, from one time of a history to the next. */
function countChanges(history: readonly Float32Array[], to: "fine" | "coarse"): number {
  const hasArrived = (fill: number): boolean => Number.isNaN(fill) === (to === "coarse");
  let count = 0;
  for (let time = 1; time < history.length; time++) {
    const before = history[time - 1];
    count += history[time].filter((fill, cell) =>
      hasArrived(fill) && !hasArrived(before[cell])
    ).length;
  }
  return count;
}

export const coarsenedColumn: Validation = {
  name: "column-coarsening",
  alias: "thuerey-coarsening",
  source: "Thürey and Rüde 2008, eq. 33: a column at 64³ for 0.3 s",
  slow: true,
  async *figures({ options }) {
    const history = (
      side: number,
      grid: MonoTypeOperatorFunction<e.Step>,
    ): Promise<Float32Array[]> =>
      lastValueFrom(
        e.simulate(column(side), options).pipe(
          SUBGRID,
          grid,
          e.until({ time: 0.3 }),
          tap((step) => step.release()),
          filter(({ step }) => step > 0 && step % side === 0),
          mergeMap(fillsOf),
          toArray(),
        ),
      );

    const reference = await history(64, tap());
    const half = await history(32, tap());
    // The paper has no margin. The default one is for speed, and leaves next to nothing of so small
    // a column coarse.
    const adapted = await history(16, e.adapt({ maxLevel: 2, margin: 0 }));

    yield reported("E on a uniform grid of 32³", fillError(half, reference), 0);
    const ratio = fillError(adapted, reference) / fillError(half, reference);
    yield below("E with two coarse levels / that", ratio, 1);
    yield above("finest cells that regrids have added", countChanges(adapted, "fine"), 1);
    yield above("finest cells that they have coarsened", countChanges(adapted, "coarse"), 1);
  },
};

/**
 * Runs the column with the paper's first time step, which makes gravity 0.005 in lattice units.
 * Returns the shortest step over the first, and the top speed in cells per step.
 */
async function runWithAdaptiveStep(
  options: e.SimulateOptions,
  initial?: () => e.InitialState,
): Promise<{ shortest: number; speed: number }> {
  const more = {
    maxCompression: 0.5,
    collision: e.bgk({ equilibrium: "incompressible" }),
    initial,
  };
  const flow = column(64, { compression: 3 * 0.005 * 32, more });
  const steps = await lastValueFrom(
    e.simulate(flow, options).pipe(
      SUBGRID,
      e.adaptTimeStep(),
      e.until({ time: 0.3 }),
      tap((step) => step.release()),
      pairwise(),
      mergeMap(async ([before, step]) => {
        const { data } = await step.field("velocity");
        const length = step.time - before.time;
        let top = 0;
        for (let k = 0; k < data.length; k += 3) {
          top = Math.max(top, data[k] ** 2 + data[k + 1] ** 2 + data[k + 2] ** 2);
        }
        return { length, speed: Math.sqrt(top) * length * 64 / SIDE };
      }),
      toArray(),
    ),
  );

  return {
    shortest: Math.min(...steps.map(({ length }) => length)) / flow.timeStep,
    speed: Math.max(...steps.map(({ speed }) => speed)),
  };
}

export const columnWithAdaptiveStep: Validation = {
  name: "column-time-step",
  alias: "thuerey-time-step",
  source: "Thürey and Rüde 2008, eqs. 7 and 18: the column on one level",
  slow: true,
  async *figures(context) {
    for (const [precision, limit] of [["f64", 1e-12], ["f32", 1e-5]] as const) {
      const { last, drift } = await massDrift(
        column(64),
        inPrecision(context, precision),
        0.3,
        SUBGRID,
      );
      last.release();
      yield below(`fixed step: mass drift in ${precision}`, drift, limit);
    }

    const { shortest, speed } = await runWithAdaptiveStep(context.options, () => ({ pressure: 0 }));
    yield below("their step, from a uniform density: the shortest / the first", shortest, 0.81);
    yield below("and the top speed in lattice units", speed, 0.25);

    // The column's foot then expands from a density of 1.48 at once, faster than the step can
    // adapt.
    yield reported(
      "the same from hydrostatic pressure",
      (await runWithAdaptiveStep(context.options)).speed,
      0.25,
    );
  },
};

export const coarsenedDrop: Validation = {
  name: "drop-coarsening",
  alias: "thuerey-drop",
  source: "Thürey and Rüde 2008: a drop at 120³ for 2000 steps",
  slow: true,
  async *figures({ options }) {
    const samples = await lastValueFrom(
      e.simulate(drop(60), options).pipe(
        SUBGRID,
        e.adapt({ maxLevel: 1 }),
        e.until({ steps: 1000 }),
        tap((step) => step.release()),
        filter(({ step }) => step % 20 === 0),
        mergeMap(async (step) => {
          const [{ data }, [volume]] = await Promise.all([
            step.field("fill", { level: 1 }),
            step.total("fill"),
          ]);
          const fine = data.filter((fill) => fill > 0).length;
          const [coarse] = step.cells;
          return { volume, updates: 2 * fine + coarse, uniform: 2 * volume / (SIDE / 120) ** 3 };
        }),
        toArray(),
      ),
    );

    const sum = (key: "updates" | "uniform"): number =>
      samples.reduce((total, sample) => total + sample[key], 0);
    yield above(
      "updates of wet cells without coarsening / with it",
      sum("uniform") / sum("updates"),
      2,
    );
    yield below(
      "largest change of the volume",
      Math.max(...samples.map(({ volume }) => Math.abs(volume / samples[0].volume - 1))),
      0.01,
    );
  },
};
