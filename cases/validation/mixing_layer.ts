/** The growth of the turbulent mixing layer of Malaspinas and Sagaut 2011 and 2012. */
import { lastValueFrom, tap, toArray } from "rxjs";
import * as e from "eddyline";
import { growthRate, mixingLayer, momentumThickness } from "../flows/mixing_layer.ts";
import type { Model } from "../flows/models.ts";
import { below, blowsUp, type Context, near, type Validation } from "./validation.ts";

/** The growth rate of the momentum thickness over 10,000 steps, with a subgrid model. */
async function growthWith(
  subgrid: Model["subgrid"],
  seed: number,
  { options }: Context,
  collision: e.Collision = e.bgk(),
): Promise<number> {
  // One run leaves the model out, to show that it is needed.
  const flow = mixingLayer(collision, seed, 1, 0.1, ["cellReynolds"]);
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
    const methods = [["local", e.bgk()], ["source", e.recursiveRegularized()]] as const;
    for (const [form, collision] of methods) {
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
