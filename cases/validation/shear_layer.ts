/** The doubly periodic shear layer, under the enhanced BGK collision of Karlin et al. */
import * as e from "eddyline";
import { shearLayer } from "../flows/shear_layer.ts";
import { below, blowsUp, finalStep, near, type Validation } from "./validation.ts";

/** The short form of the enhanced BGK collision. */
function shortForm(thirdOrderRate: number, fourthOrderRate: number): e.Collision {
  return e.enhancedBgk({ form: "short", thirdOrderRate, fourthOrderRate });
}

export const thinShearLayer: Validation = {
  name: "enhanced-bgk",
  source: "Karlin, Lycett-Brown and Luo",
  slow: true,
  async *figures({ options }) {
    const energyAfter = async (
      collision: e.Collision,
      rate: number,
      steps: number = 200_000,
    ): Promise<number> => {
      const reynolds = 3 * 0.04 * 128 / (1 / rate - 0.5);
      using last = await finalStep(shearLayer(128, reynolds, collision), options, { steps });
      return (await last.total("kineticEnergy"))[0];
    };

    yield near(
      "ω = 1.999, bgk blows up (1 is yes)",
      await blowsUp(energyAfter(e.bgk(), 1.999)),
      1,
      0,
    );
    yield below(
      "ω = 1.999, energy at the end / at the start",
      await energyAfter(shortForm(1.98, 1.98), 1.999) / await energyAfter(e.bgk(), 1.999, 0),
      1,
    );
    yield near(
      "ω = 1.999942, blows up (not judged: the very edge)",
      await blowsUp(energyAfter(shortForm(1.98, 1.98), 1.999942)),
      0,
      1,
    );

    using coarse = await finalStep(shearLayer(240, 20_000, shortForm(1.7, 1.6)), options, {
      time: 1,
    });
    using fine = await finalStep(shearLayer(960, 20_000, e.bgk()), options, { time: 1 });
    const points = Array.from(
      { length: 240 ** 2 },
      (_, k) => [(k % 240 + 0.5) / 240, (Math.floor(k / 240) + 0.5) / 240],
    );
    const found = await coarse.sample("velocity", points);
    const reference = await fine.sample("velocity", points);
    const sum = (of: (k: number) => number): number =>
      points.reduce((total, _, k) => total + Math.abs(of(k)), 0);
    yield below(
      "240² against bgk on 960², mean error of u",
      sum((k) => found[k][0] - reference[k][0]) / sum((k) => reference[k][0]),
      0.01,
    );
  },
};
