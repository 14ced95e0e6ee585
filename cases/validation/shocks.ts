/** Shocks: Coreixas and Latt 2020, and their preprint. */
import { lastValueFrom, type MonoTypeOperatorFunction, takeLast, tap } from "rxjs";
import * as e from "eddyline";
import {
  exactTube,
  forEachCell,
  obliqueShock,
  riemann,
  shockAngle,
  shockTube,
  SOUND,
  tubeError,
  wedge,
} from "../flows/gas.ts";
import { below, finalStep, inPrecision, near, type Validation, within } from "./validation.ts";

export const refinedTube: Validation = {
  name: "shock-tube",
  source: "Coreixas and Latt; the exact solution",
  async *figures({ options }) {
    const meshes = {
      uniform: undefined,
      hori: [[0, 0], [1, 0.125]],
      band: [[0.25, 0], [0.75, 0.25]],
    };
    let coarse = NaN;
    for (const [name, ends] of Object.entries(meshes)) {
      const refine = ends ? [e.inside(e.box({ min: ends[0], max: ends[1] }), { level: 1 })] : [];
      let counts = NaN;
      using last = await lastValueFrom(
        e.simulate(
          shockTube(128, 32, { refine, collision: e.compressible({ latticeTemperature: 0.9 }) }),
          options,
        ).pipe(
          e.until({ time: 0.25 / SOUND }),
          e.branch(
            e.integral("newtonSteps"),
            e.statistics(),
            tap(({ mean }) => counts = 4 * mean[0]),
          ),
        ),
      );
      const error = await tubeError(last);
      const { shock, density } = exactTube(last.time);
      if (!ends) {
        coarse = error;
        if (options.precision !== "f64") yield below("mean of Newton's steps", counts, 2);
        continue;
      }
      const line = Array.from({ length: 1024 }, (_, k) => [k / 1024, 0.06]);
      const halfway = (1 + density(shock)) / 2;
      const found = (await last.sample("density", line)).findLastIndex(([value]) =>
        value > halfway
      ) / 1024;
      yield below(`${name}: L1 error of the density`, error, 0.02);
      yield below(`${name}: that / the uniform coarse grid's`, error / coarse, 1);
      yield near(`${name}: the shock's place, in coarse cells`, 128 * found, 128 * shock, 2);
    }
  },
};

export const shiftedTube: Validation = {
  name: "shifted-tube",
  source: "Coreixas and Latt 2020; the exact solution",
  async *figures(context) {
    const modes = {
      "no shifts": false,
      "fixed shifts": ([x]: e.Vector): e.Vector => [Number(x > 0.5 && x < 0.75), 0],
      "own shifts": true,
    };
    for (const [name, shifts] of Object.entries(modes)) {
      using last = await finalStep(
        shockTube(500, 1, { collision: e.compressible({ shifts, hysteresis: 0.01 }) }),
        context.options,
        { steps: 100 },
      );
      yield below(`${name}: L1 error of the density`, await tubeError(last), 0.012);
      yield below(
        `${name}: error of the mass`,
        Math.abs((await last.total("density"))[0] * 500 / 4.5 - 1),
        1e-3,
      );
      if (shifts === true) {
        yield within("cells that are shifted", (await last.total("shift"))[0] * 500 ** 2, 207, 0.1);
      }
    }
    if (context.quick) return;
    using last = await finalStep(
      riemann(200, { collision: e.compressible({ shifts: true }) }),
      inPrecision(context, "f64"),
      { time: 0.25 },
    );
    const { data } = await last.field("density");
    const shifts = new Set<string>();
    await forEachCell(last, "shift", (_x, _y, _area, x, y) => shifts.add(`${x},${y}`));
    yield below(
      "2D Riemann problem: asymmetry",
      (data as Float64Array).reduce(
        (most, value, k) =>
          Math.max(most, Math.abs(value - data[k % 200 * 200 + Math.floor(k / 200)])),
        0,
      ),
      1e-6,
    );
    yield near(
      "shifts of (1, 0), (0, 1) and (1, 1) in it",
      ["1,0", "0,1", "1,1"].filter((shift) => shifts.has(shift)).length,
      3,
      0,
    );
  },
};

export const obliqueWedge: Validation = {
  name: "wedge",
  source: "the oblique shock at Mach 2 and 15°",
  async *figures({ options }) {
    const { angle, pressure } = obliqueShock(2, 15);
    const methods = {
      D2Q37: { lattice: "D2Q37", collision: e.compressible({ latticeTemperature: 0.4 }) },
      "D2Q21 with shifts": { collision: e.compressible({ shifts: true }) },
    } as const;
    for (const [name, method] of Object.entries(methods)) {
      // The tip is thinner than a cell, and leaves its load to the floor, whose first quarter metre has a pressure of 1.
      let lift = 0.25;
      const load = (wall: string): MonoTypeOperatorFunction<e.Step> =>
        e.branch(takeLast(1), e.forces(wall), tap(({ value }) => lift += value[1]));
      using last = await lastValueFrom(
        e.simulate(wedge(2, 15, 120, method), options).pipe(
          e.until({ time: 2 }),
          load("wedge"),
          load("yMin"),
        ),
      );
      yield near(
        `${name}: the shock's angle`,
        await shockAngle(last, (1 + pressure) / 2),
        angle,
        1,
      );
      yield within(`${name}: the wedge's mean pressure`, -lift, pressure, 0.03);
    }
  },
};
