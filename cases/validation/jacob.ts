/** The hybrid regularised collision: Jacob et al. 2018. */
import * as e from "eddyline";
import { taylorGreen } from "../flows/taylor_green.ts";
import { decayRate } from "./shear_wave.ts";
import {
  below,
  blowsUp,
  finalStep,
  inPrecision,
  near,
  type Validation,
  within,
} from "./validation.ts";

export const hyperviscosity: Validation = {
  name: "hybrid-damping",
  source: "Jacob et al. 2018; values by linear analysis",
  async *figures(context) {
    const rate = (sigma: number, length: number): Promise<number> =>
      decayRate(
        {
          dimensions: 3,
          axis: 0,
          length,
          amplitude: 1e-4,
          relaxationTime: 0.5005,
          steps: 20_000,
          stride: 101,
          collision: e.hybridRegularized({ sigma }),
        },
        inPrecision(context, "f64"),
      );
    const rates = new Map<number, number>();
    for (
      const [sigma, expected] of [[1, 2.603e-5], [0.99, 3.101e-5], [0.985, 3.351e-5], [
        0.97,
        4.111e-5,
      ], [0.9, 7.807e-5]]
    ) {
      rates.set(sigma, await rate(sigma, 16));
      yield within(
        `σ = ${sigma}, decay per step at wavelength 16`,
        rates.get(sigma)!,
        expected,
        0.02,
      );
    }
    yield within(
      "σ = 0.9, its excess / that at wavelength 32",
      (rates.get(0.9)! - rates.get(1)!) / (await rate(0.9, 32) - await rate(1, 32)),
      16,
      0.05,
    );
  },
};

export const hybridVortex: Validation = {
  name: "hybrid-vortex",
  source: "Jacob et al. 2018",
  slow: true,
  async *figures({ options }) {
    // 0.05 cells per step, at τ = 0.50001.
    const energyLeft = async (collision: e.Collision): Promise<number> => {
      using last = await finalStep(
        taylorGreen(64, 0.05 * 64 / (2 * Math.PI) / (1e-5 / 3), collision, 0.05 * Math.sqrt(3)),
        options,
        { steps: 10_000 },
      );
      return (await last.total("kineticEnergy"))[0] / Math.PI ** 3;
    };
    for (const sigma of [0.97, 0.985, "dynamic"] as const) {
      yield below(
        `σ = ${sigma}, energy at the end / at the start`,
        await energyLeft(e.hybridRegularized({ sigma })),
        1,
      );
    }
    yield near("bgk blows up (1 is yes)", await blowsUp(energyLeft(e.bgk())), 1, 0);
  },
};
