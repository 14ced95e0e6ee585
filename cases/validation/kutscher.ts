/** Compact quadratic interpolation with cumulants: Kutscher et al. 2018. */
import * as e from "eddyline";
import { kinkAt } from "../flows/fit.ts";
import { waveError } from "./interface_wave.ts";
import { above, finalStep, inPrecision, type Validation, within } from "./validation.ts";

const collision = e.cumulant({ density: "fixed" });

export const compactWave: Validation = {
  name: "compact-wave",
  source: "Kutscher et al. 2018; values by an independent program",
  async *figures(context) {
    const table = [["quadratic", 1e-2, 2.4e-3, 5.8e-4], ["linear", 3.4e-2, 1.5e-2, 7e-3]] as const;
    for (const [interpolation, ...references] of table) {
      const method = { collision, coupling: e.compactInterpolation({ interpolation }) };
      const errors: number[] = [];
      for (const [k, cells] of [16, 32, 64].entries()) {
        errors.push(await waveError(cells, 0.02, 3, method, inPrecision(context, "f64")));
        yield within(
          `${interpolation}, ${cells} coarse cells, L2 error`,
          errors[k],
          references[k],
          0.3,
        );
      }
      if (interpolation === "quadratic") {
        yield above("its order", Math.log2(errors[0] / errors[2]) / 2, 1.9);
      }
    }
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
        collision,
        coupling: e.compactInterpolation({ interpolation }),
      });
      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 100_000 });
      // Clear of the ends.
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
