/**
 * Poiseuille flow through an interface, where a poor interpolation puts a step into the pressure.
 */
import * as e from "eddyline";
import { kinkAt } from "../flows/fit.ts";
import {
  above,
  below,
  finalStep,
  inPrecision,
  latticeFluid,
  reported,
  type Validation,
  within,
} from "./validation.ts";

export const pressureStep: Validation = {
  name: "overlap-pressure-step",
  source: "Lagrava et al. 2012, section 3.7",
  slow: true,
  async *figures(context) {
    const width = 30;
    const peak = 0.01;
    const fluid = latticeFluid(0.509);
    const middle = 2 * width;
    const slope = -8 * fluid.viscosity * peak / width ** 2;
    const velocity = ([, y]: e.Vector): e.Vector => [4 * peak * y * (width - y) / width ** 2, 0];
    const stepWith = async (interpolation: "cubic" | "linear"): Promise<number> => {
      const flow = e.defineCase({
        domain: { size: [2 * middle, width], spacing: 1 },
        fluid,
        boundaries: {
          xMin: e.inlet({ velocity }),
          xMax: e.inlet({ velocity }),
          yMin: e.wall(),
          yMax: e.wall(),
        },
        refine: [e.inside(e.box({ min: [middle, 0], max: [2 * middle, width] }), { level: 1 })],
        initial: (position) => ({
          velocity: velocity(position),
          pressure: slope * (position[0] - middle),
        }),
        collision: e.bgk(),
        coupling: e.filteredOverlap({ interpolation }),
      });

      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 200_000 });
      const line = Array.from({ length: 2 * middle - 1 }, (_, k) => [k + 1, width / 2]);
      const pressures = await last.sample("pressure", line);
      return Math.abs(kinkAt(line.map(([x], k) => [x, pressures[k][0]]), middle).step / slope);
    };
    const linear = await stepWith("linear");
    yield reported("step with linear interpolation, in cells' drops", linear, 0);
    yield below("with cubic interpolation / that", await stepWith("cubic") / linear, 0.1);
  },
};

export const compactChannel: Validation = {
  name: "compact-channel",
  source: "Kutscher et al. 2018",
  slow: true,
  async *figures(context) {
    const kinkWith = async (
      interpolation: "quadratic" | "linear",
    ): Promise<ReturnType<typeof kinkAt>> => {
      const flow = e.defineCase({
        domain: { size: [40, 20, 2], spacing: 1, periodic: ["z"] },
        fluid: { viscosity: 0.01, soundSpeed: 1 / Math.sqrt(3) },
        boundaries: {
          xMin: e.outlet({ pressure: 1e-7 }),
          xMax: e.outlet(),
          yMin: e.wall(),
          yMax: e.wall(),
        },
        refine: [e.inside(e.box({ min: [0, 0, 0], max: [20, 20, 2] }), { level: 1 })],
        collision: e.cumulant({ density: "fixed" }),
        coupling: e.compactInterpolation({ interpolation }),
      });

      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 100_000 });
      // The line stays clear of the channel's ends.
      const line = Array.from({ length: 20 }, (_, k) => [k + 10.5, 10, 1]);
      const pressures = await last.sample("pressure", line);
      return kinkAt(line.map(([x], k) => [x, pressures[k][0]]), 20);
    };

    const { slopes, step } = await kinkWith("quadratic");
    yield within("pressure slope, fine side / coarse side", slopes[0] / slopes[1], 1, 0.02);
    yield above(
      "pressure step with linear interpolation / this",
      Math.abs((await kinkWith("linear")).step / step),
      5,
    );
  },
};
