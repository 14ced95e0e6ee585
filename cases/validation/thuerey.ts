/** The cubes of Thürey and Rüde 2008. */
import {
  filter,
  lastValueFrom,
  mergeMap,
  type MonoTypeOperatorFunction,
  pairwise,
  pipe,
  tap,
  toArray,
} from "rxjs";
import * as e from "eddyline";
import { column, drop, SIDE } from "../flows/liquid.ts";
import { massDrift } from "./free_surface.ts";
import { above, below, inPrecision, reported, type Validation } from "./validation.ts";

const SUBGRID = e.smagorinsky({ form: "thuerey" });

/** The fill of each of 64³ cells, from the finest level. Where that has no cells, the liquid is coarse. */
async function fillsOf(step: e.Step): Promise<Float32Array> {
  const { data, origin, spacing, shape } = await step.field("fill", {
    level: step.cells.length - 1,
  });
  return new Float32Array(64 ** 3).map((_, k) => {
    const [x, y, z] = [k % 64, k >> 6 & 63, k >> 12].map((cell, axis) => {
      const at = Math.round(((cell + 0.5) * SIDE / 64 - origin[axis]) / spacing);
      return at < 0 || at >= shape[axis] ? NaN : at;
    });
    const fill = data[x + shape[0] * (y + shape[1] * z)] ?? NaN;
    return Number.isNaN(fill) ? 1 : fill;
  });
}

export const coarsenedDam: Validation = {
  name: "thuerey-coarsening",
  source: "Thürey and Rüde 2008, eq. 33: a column at 64³ for 0.3 s",
  slow: true,
  async *figures({ options }) {
    const cells: (readonly number[])[] = [];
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
          filter(({ step }) => step % (2 * side) === 0),
          mergeMap(fillsOf),
          toArray(),
        ),
      );
    const reference = await history(64, tap()), half = await history(32, tap());
    const adapted = await history(
      16,
      pipe(e.adapt({ maxLevel: 2 }), tap((step) => step.step > 0 && cells.push(step.cells))),
    );
    const errorOf = (fills: readonly Float32Array[]): number =>
      fills.reduce(
        (sum, now, k) =>
          now.reduce((total, fill, cell) => total + Math.abs(fill - reference[k][cell]), sum),
        0,
      ) / fills.length / 64 ** 3;
    yield reported("E on a uniform grid of 32³", errorOf(half), 0);
    yield below("E with two coarse levels / that", errorOf(adapted) / errorOf(half), 1);
    const changes = cells.slice(1).map((now, k) => now[2] - cells[k][2]);
    yield above("regrids that refine", changes.filter((change) => change > 0).length, 1);
    yield above("regrids that coarsen", changes.filter((change) => change < 0).length, 1);
  },
};

export const damTimeStep: Validation = {
  name: "thuerey-time-step",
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
    // Their step makes gravity 0.005 in lattice units.
    const flow = column(64, {
      compression: 3 * 0.005 * 32,
      more: { maxCompression: 0.5, collision: e.bgk({ equilibrium: "incompressible" }) },
    });
    const steps = await lastValueFrom(
      e.simulate(flow, context.options).pipe(
        SUBGRID,
        e.adaptTimeStep(),
        e.until({ time: 0.3 }),
        tap((step) => step.release()),
        pairwise(),
        mergeMap(async ([before, step]) => {
          const { data } = await step.field("velocity"), length = step.time - before.time;
          let top = 0;
          for (let k = 0; k < data.length; k += 3) {
            top = Math.max(top, data[k] ** 2 + data[k + 1] ** 2 + data[k + 2] ** 2);
          }
          return { length, speed: Math.sqrt(top) * length * 64 / SIDE };
        }),
        toArray(),
      ),
    );
    yield below(
      "their step: the shortest / the first",
      Math.min(...steps.map(({ length }) => length)) / flow.timeStep,
      0.81,
    );
    yield below(
      "their step: top speed in lattice units",
      Math.max(...steps.map(({ speed }) => speed)),
      0.25,
    );
  },
};

export const coarsenedDrop: Validation = {
  name: "thuerey-drop",
  source: "Thürey and Rüde 2008: a drop at 120³ for 2000 steps",
  slow: true,
  async *figures({ options }) {
    const looks = await lastValueFrom(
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
          const fine = data.reduce((count: number, fill) => count + Number(fill > 0), 0),
            [coarse] = step.cells;
          return { volume, updates: 2 * fine + coarse, uniform: 2 * volume / (SIDE / 120) ** 3 };
        }),
        toArray(),
      ),
    );
    const sum = (key: "updates" | "uniform"): number =>
      looks.reduce((total, look) => total + look[key], 0);
    yield above(
      "updates of wet cells without coarsening / with it",
      sum("uniform") / sum("updates"),
      2,
    );
    yield below(
      "largest change of the volume",
      Math.max(...looks.map(({ volume }) => Math.abs(volume / looks[0].volume - 1))),
      0.01,
    );
  },
};
