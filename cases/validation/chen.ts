/** Streaming by interpolation with error compensation: Chen et al. 2011. */
import { lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import { channel2d, coefficients } from "./schaefer_turek.ts";
import {
  below,
  between,
  inPrecision,
  latticeFluid,
  type Validation,
  within,
} from "./validation.ts";

export const quadtreeWave: Validation = {
  name: "bfecc-wave",
  source: "Chen et al. 2011; values by linear analysis",
  async *figures(context) {
    const k = 2 * Math.PI / 128;
    const rows = [[1, true, 0.026973], [1, false, 0.19346], [2, true, 0.029244], [
      2,
      false,
      0.52683,
    ]] as const;
    for (const [level, correction, reference] of rows) {
      const flow = e.defineCase({
        domain: { size: [128, 2 ** level], spacing: 2 ** level, periodic: ["x", "y"] },
        fluid: latticeFluid(0.58),
        initial: ([x]) => ({ velocity: [0, 1e-4 * Math.sin(k * x)] }),
        collision: e.bgk({ equilibrium: "incompressible" }),
        coupling: e.bfecc({ correction, level }),
      });
      const speeds: number[] = [];
      using _ = await lastValueFrom(
        e.simulate(flow, inPrecision(context, "f64")).pipe(
          e.until({ steps: 1200 }),
          e.branch(e.probe("velocity", [32, 0]), tap(({ value }) => speeds.push(value[1]))),
        ),
      );
      const name = `viscosity, leaves of ${2 ** level} dx, ${correction ? "corrected" : "plain"}`;
      yield within(name, Math.log(speeds[200] / speeds[1200]) / (1000 * k * k), reference, 0.005);
    }
  },
};

export const quadtreeCylinder: Validation = {
  name: "bfecc-cylinder",
  source: "Chen et al. 2011; Schäfer and Turek 1996, 2D-2",
  slow: true,
  async *figures(context) {
    const runWith = (correction: boolean): Promise<e.Statistics> => {
      const flow = channel2d(1.5, 0.01, 2, {
        reference: { speed: 1.5, mach: 0.1 * Math.sqrt(3) },
        refine: [
          e.inside(e.box({ min: [0, 0], max: [0.9, 0.41] }), { level: 1 }),
          e.inside(e.box({ min: [0.11, 0.11], max: [0.35, 0.29] }), { level: 2 }),
        ],
        collision: e.bgk({ equilibrium: "incompressible" }),
        coupling: e.bfecc({ correction }),
      });
      return coefficients(flow, context, { time: 1e5 * flow.timeStep, speed: 1, area: 0.1 });
    };
    const { max, frequency } = await runWith(true);
    yield between("Strouhal number", 0.1 * frequency[1], 0.295, 0.305);
    yield within("peak drag", max[0], 3.24, 0.02);
    yield within("peak lift", max[1], 1, 0.05);
    const plain = await runWith(false);
    yield below("lift amplitude without the correction", (plain.max[1] - plain.min[1]) / 2, 0.05);
  },
};
