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
import {
  below,
  finalStep,
  inPrecision,
  largest,
  near,
  type Validation,
  within,
} from "./validation.ts";

export const refinedTube: Validation = {
  name: "shock-tube",
  source: "Coreixas and Latt; the exact solution",
  async *figures({ options }) {
    // The corners of the refined box. "hori" refines the lower half of the tube.
    const meshes = {
      uniform: undefined,
      hori: [[0, 0], [1, 0.125]],
      band: [[0.25, 0], [0.75, 0.25]],
    };
    let coarseError = NaN;
    for (const [name, ends] of Object.entries(meshes)) {
      const refine = ends ? [e.inside(e.box({ min: ends[0], max: ends[1] }), { level: 1 })] : [];
      let newtonSteps = NaN;
      using last = await lastValueFrom(
        e.simulate(
          shockTube(128, 32, { refine, collision: e.compressible({ latticeTemperature: 0.9 }) }),
          options,
        ).pipe(
          e.until({ time: 0.25 / SOUND }),
          e.branch(
            e.integral("newtonSteps"),
            e.statistics(),
            // The tube's area is a quarter.
            tap(({ mean }) => newtonSteps = 4 * mean[0]),
          ),
        ),
      );

      const error = await tubeError(last);
      const { shock, density } = exactTube(last.time);
      if (!ends) {
        coarseError = error;
        // In f64 the iteration goes on to a far smaller residual, so the limit does not apply.
        const limit = options.precision === "f64" ? Infinity : 2;
        yield below("mean of Newton's steps", newtonSteps, limit);
        continue;
      }

      const line = Array.from({ length: 1024 }, (_, k) => [k / 1024, 0.06]);
      const halfway = (1 + density(shock)) / 2;
      const densities = await last.sample("density", line);
      const found = densities.findLastIndex(([value]) => value > halfway) / 1024;
      yield below(`${name}: L1 error of the density`, error, 0.02);
      yield below(`${name}: that / the uniform coarse grid's`, error / coarseError, 1);
      yield near(`${name}: the shock's place, in coarse cells`, 128 * found, 128 * shock, 2);
    }
  },
};

/**
 * Counts the cells of a tube of 500 whose exact speed is above half a cell per step after 100
 * steps.
 */
function exactlyShifted(time: number): number {
  const { velocity } = exactTube(time);
  const cellsPerStep = (cell: number): number => 500 * velocity((cell + 0.5) / 500) * time / 100;
  return Array.from({ length: 500 }, (_, cell) => cellsPerStep(cell)).filter((u) => u > 0.5).length;
}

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
        const shifted = (await last.total("shift"))[0] * 500 ** 2;
        // No program here gives 207, a count from a numerical solution with a smeared shock.
        yield within("cells that are shifted", shifted, 207, 0.1);
        yield within(
          "the same, against the exact solution",
          shifted,
          exactlyShifted(last.time),
          0.1,
        );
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
    const mirrored = (cell: number): number => cell % 200 * 200 + Math.floor(cell / 200);
    const asymmetry = largest([...data].map((value, cell) => value - data[mirrored(cell)]));
    yield below("2D Riemann problem: asymmetry", asymmetry, 1e-6);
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
      // The tip is thinner than a cell, and leaves its load to the floor, whose first quarter metre
      // has a pressure of 1.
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
