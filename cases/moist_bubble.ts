import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { bubbleAir, bubbleCase, cloudTop } from "./flows/moist_bubble.ts";

await e.runScript({
  about: "A humid bubble that rises and becomes a cloud (Feng et al. 2019).",
  flags: {
    nested: { default: false, about: "in 3D on four levels, in place of 2D" },
    spacing: {
      default: 0,
      about: "of level 0 in metres; the paper has 5 in 2D and 50 in 3D, which 0 gives",
    },
    model: { default: "twoEquation", about: "or oneEquation" },
    minutes: { default: 5, about: "of the flow" },
  },
}, async ({ options, out, flags: { nested, spacing, model, minutes } }) => {
  const files = [`${out}/moist_bubble.png`, `${out}/moist_bubble/flow.hdf.series`];
  const view = nested
    ? { plane: { y: 1800 }, region: { min: [1100, 0, 500], max: [2500, 3600, 1700] } }
    : { region: { min: [1100, 500], max: [2500, 1700] } };
  using last = await lastValueFrom(
    e.simulate(bubbleCase(nested ? 3 : 2, spacing || undefined), options).pipe(
      bubbleAir(model as e.MoistAirOptions["model"]),
      e.until({ time: 60 * minutes }),
      e.progress(),
      e.writePng(files[0], { quantity: "liquidWater", ...view }),
      e.writeHdf5(`${out}/moist_bubble`, {
        quantities: ["velocity", "potentialTemperature", "vapor", "liquidWater"],
      }),
    ),
  );
  const { height, speed, peak } = await cloudTop(last);
  return { cloudTop: height, upwardSpeed: speed, peakLiquidWater: peak, files };
});
