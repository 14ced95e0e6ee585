/** The Taylor-Green vortex, which decays into turbulence. */
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { energyLoss, taylorGreen } from "../flows/taylor_green.ts";
import { below, blowsUp, finalStep, near, type Validation, within } from "./validation.ts";

export const hybridTaylorGreen: Validation = {
  name: "hybrid-vortex",
  source: "Jacob et al. 2018",
  slow: true,
  async *figures({ options }) {
    // The peak speed is 0.05 cells per step, and τ is 0.50001: the grid is far too coarse on purpose.
    const reynolds = 0.05 * 64 / (2 * Math.PI) / (1e-5 / 3);
    const energyLeft = async (collision: e.Collision): Promise<number> => {
      using last = await finalStep(
        taylorGreen(64, reynolds, collision, 0.05 * Math.sqrt(3), ["cellReynolds"]),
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

export const taylorGreenPeak: Validation = {
  name: "taylor-green",
  source: "van Rees et al. 2011, spectral",
  slow: true,
  async *figures({ options }) {
    const flow = taylorGreen(256, 1600, e.recursiveRegularized());
    const { max } = await lastValueFrom(
      e.simulate(flow, options).pipe(e.until({ time: 9.8 }), energyLoss(flow), e.statistics()),
    );
    yield within("peak dissipation at Re 1600 on 256³", max[0], 0.01286, 0.05);
  },
};
