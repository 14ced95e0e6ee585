/** The recursive regularised collision against BGK: Malaspinas 2015. */
import * as e from "eddyline";
import { seededNoise } from "./random.ts";
import { decayRate } from "./shear_wave.ts";
import {
  below,
  cellsOf,
  finalStep,
  inPrecision,
  largest,
  latticeFluid,
  near,
  type Validation,
} from "./validation.ts";

export const galilean: Validation = {
  name: "galilean",
  source: "Malaspinas 2015; values by linear analysis",
  async *figures(context) {
    const wave = { length: 64, amplitude: 1e-3, meanFlow: 0.2, relaxationTime: 0.6, steps: 2000 };
    const nominal = (0.1 / 3) * (2 * Math.PI / 64) ** 2;
    const ratio = async (
      collision: e.Collision,
      lattice: e.LatticeName,
      axis: number,
    ): Promise<number> =>
      await decayRate(
        { ...wave, collision, lattice, axis, dimensions: Number(lattice[1]) },
        context.options,
      ) / nominal;
    const directions = [["D2Q9", 0], ["D3Q19", 0], ["D3Q27", 0], ["D3Q27", 1], [
      "D3Q27",
      2,
    ]] as const;
    for (const [lattice, axis] of directions) {
      yield near(
        `viscosity / nominal, ${lattice} along ${"xyz"[axis]}`,
        await ratio(e.recursiveRegularized(), lattice, axis),
        1,
        0.005,
      );
    }
    yield near("the same with bgk", await ratio(e.bgk(), "D2Q9", 0), 0.88, 0.005);
  },
};

export const stability: Validation = {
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
      });
      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 20_000 });
      return largest(
        (await cellsOf(last, "velocity")).flatMap(({ value: [u, v] }) => [u - 0.2, v]),
      ) / 1e-6;
    };
    yield below(
      "noise after 20,000 steps / at the start",
      await growth(e.recursiveRegularized()),
      10,
    );
    const blowsUp = await growth(e.bgk()).then(() => false, (error) => {
      if (error instanceof e.DivergenceError) return true;
      throw error;
    });
    yield near("bgk blows up (1 is yes)", Number(blowsUp), 1, 0);
  },
};
