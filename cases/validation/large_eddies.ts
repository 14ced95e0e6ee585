/** The filter and the mixing layer of Malaspinas and Sagaut 2011 and 2012, and the Taylor-Green vortex. */
import { lastValueFrom, tap, toArray } from "rxjs";
import * as e from "eddyline";
import { growthRate, mixingLayer, momentumThickness } from "../flows/mixing_layer.ts";
import type { Model } from "../flows/models.ts";
import { energyLoss, taylorGreen } from "../flows/taylor_green.ts";
import { decayRate } from "./shear_wave.ts";
import {
  below,
  blowsUp,
  type Context,
  inPrecision,
  near,
  type Validation,
  within,
} from "./validation.ts";

export const filterTransfer: Validation = {
  name: "filter-transfer",
  source: "Malaspinas and Sagaut 2011; values by theory",
  async *figures(context) {
    const added = async (
      points: 3 | 5 | 7 | 9,
      strength: number,
      diagonal: boolean,
    ): Promise<number> => {
      const wave = {
        dimensions: 3,
        axis: 0,
        diagonal,
        length: 8,
        amplitude: 1e-5,
        relaxationTime: 0.51,
        steps: 200,
        collision: e.bgk(),
      };
      const options = inPrecision(context, "f64");
      return await decayRate(
        { ...wave, model: e.deconvolutionFilter({ points, strength }) },
        options,
      ) - await decayRate(wave, options);
    };
    const damping = (points: number): number => Math.sin(Math.PI / 8) ** (points - 1);
    for (const points of [3, 5, 7, 9] as const) {
      yield within(
        `${points} points, added decay per step`,
        await added(points, 0.005, false),
        -Math.log(1 - 0.005 * damping(points)),
        0.01,
      );
    }
    // Filtering one axis after the other would give 0.5 % less.
    yield within(
      "5 points, an oblique wave at strength 0.5",
      await added(5, 0.5, true),
      -Math.log(1 - damping(5)),
      0.001,
    );
  },
};

async function growthWith(
  subgrid: Model["subgrid"],
  seed: number,
  { options }: Context,
  collision: e.Collision = e.bgk(),
): Promise<number> {
  const flow = mixingLayer(collision, seed);
  return growthRate(
    await lastValueFrom(
      e.simulate(flow, options).pipe(
        subgrid,
        e.until({ steps: 10_000 }),
        momentumThickness(flow),
        toArray(),
      ),
    ),
  );
}

export const mixingLayerSmagorinsky: Validation = {
  name: "mixing-smagorinsky",
  source: "Malaspinas and Sagaut 2012, who find 0.014",
  slow: true,
  async *figures(context) {
    // Differences do not see the shortest waves, so with bgk the source form blows up on this grid.
    for (
      const [form, collision] of [["local", e.bgk()], ["source", e.recursiveRegularized()]] as const
    ) {
      const rates = await Array.fromAsync(
        [1, 2, 3],
        (seed) => growthWith(e.smagorinsky({ constant: 0.14, form }), seed, context, collision),
      );
      yield near(
        `${form} form, ${collision.name}, mean growth rate`,
        rates.reduce((a, b) => a + b) / 3,
        0.0145,
        0.0035,
      );
    }
  },
};

export const mixingLayerFilter: Validation = {
  name: "mixing-filter",
  source: "Malaspinas and Sagaut 2011, who find 0.013",
  slow: true,
  async *figures(context) {
    const rates: number[] = [];
    for (const points of [7, 9] as const) {
      rates.push(await growthWith(e.deconvolutionFilter({ points, strength: 0.005 }), 1, context));
      yield near(`${points} points, growth rate`, rates.at(-1)!, 0.0135, 0.0035);
    }
    yield near(
      "with no filter it blows up (1 is yes)",
      await blowsUp(growthWith(tap(), 1, context)),
      1,
      0,
    );
    yield below(
      "5 points at strength 0.5, growth rate / that of 7",
      await growthWith(e.deconvolutionFilter({ points: 5, strength: 0.5 }), 1, context) / rates[0],
      0.5,
    );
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
