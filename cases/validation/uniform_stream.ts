/** Uniform streams in periodic boxes, which must stay uniform. */
import * as e from "eddyline";
import { seededNoise } from "../flows/random.ts";
import {
  below,
  blowsUp,
  cellsOf,
  finalStep,
  inPrecision,
  largest,
  latticeFluid,
  near,
  type Validation,
} from "./validation.ts";

export const noisyStream: Validation = {
  name: "stability",
  source: "Malaspinas 2015",
  async *figures(context) {
    const growth = async (collision: e.Collision): Promise<number> => {
      const noise = seededNoise(1);
      const flow = e.defineCase({
        domain: { size: [64, 64], spacing: 1, periodic: ["x", "y"] },
        fluid: latticeFluid(0.5001),
        initial: () => ({ velocity: [0.2 + 1e-6 * noise(), 1e-6 * noise()] }),
        collision,
        // The stream is at the edge of stability on purpose, and with bgk its noise grows.
        acknowledge: ["mach", "cellReynolds", "compression"],
      });
      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 20_000 });
      const cells = await cellsOf(last, "velocity");
      return largest(cells.flatMap(({ value: [u, v] }) => [u - 0.2, v])) / 1e-6;
    };
    yield below(
      "noise after 20,000 steps / at the start",
      await growth(e.recursiveRegularized()),
      10,
    );
    yield near("bgk blows up (1 is yes)", await blowsUp(growth(e.bgk())), 1, 0);
  },
};

export const uniformAcceleration: Validation = {
  name: "overlap-force",
  source: "Liou and Wang 2018, eq. 22",
  async *figures(context) {
    const acceleration = [1e-4, -2e-4, 5e-5];
    const steps = 200;
    const flow = e.defineCase({
      domain: { size: [10, 10, 10], spacing: 1, periodic: ["x", "y", "z"] },
      fluid: latticeFluid(1),
      acceleration,
      refine: [e.inside(e.box({ min: [2, 3, 3], max: [7, 7, 8] }), { level: 1 })],
      collision: e.bgk({ equilibrium: "incompressible" }),
      coupling: e.rescaledOverlap(),
    });

    using last = await finalStep(flow, inPrecision(context, "f64"), { steps });
    const errors = (await cellsOf(last, "velocity")).flatMap(({ value }) =>
      value.map((u, axis) => u - steps * acceleration[axis])
    );
    yield below("largest error of u = Ft", largest(errors), 1e-12);
  },
};
