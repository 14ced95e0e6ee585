import { lastValueFrom, takeLast } from "rxjs";
import * as e from "eddyline";
import { growthRate, mixingLayer, momentumThickness } from "./flows/mixing_layer.ts";
import { modelFlag, modelNamed } from "./flows/models.ts";

await e.runScript({
  about: "A turbulent mixing layer in time. Direct simulation gives a growth rate of 0.014.",
  flags: {
    model: modelFlag("smagorinsky"),
    refinement: {
      default: 1,
      about: "the cells per initial thickness; the side has 64 times as many",
    },
    amplitude: { default: 0.1, about: "the peak of the disturbance, over the velocity difference" },
    seed: { default: 1, about: "for the phases of the disturbance" },
    time: { default: 500, about: "the end, in initial thicknesses over the velocity difference" },
  },
}, async ({ options, out, flags }) => {
  const { collision, subgrid } = modelNamed(flags.model);
  const flow = mixingLayer(collision, flags.seed, flags.refinement, flags.amplitude);
  const [stressPlot, thicknessPlot, picture] = ["stress.svg", "thickness.svg", "vorticity.png"].map(
    (name) => `${out}/mixing_${name}`,
  );
  const thickness = await lastValueFrom(
    e.simulate(flow, options).pipe(
      subgrid,
      e.runningMeans({ from: 0.8 * flags.time }),
      e.until({ time: flags.time }),
      e.progress(),
      e.writePng(picture, { quantity: "vorticity" }),
      e.branch(
        takeLast(1),
        e.profile("reynoldsStress", { along: "x" }),
        e.writePlot(stressPlot, { components: [0, 1, 2, 3] }),
      ),
      momentumThickness(flow),
      e.writePlot(thicknessPlot, { y: { label: "momentum thickness" } }),
      e.collect(),
    ),
  );
  return { growthRate: growthRate(thickness), files: [thicknessPlot, stressPlot, picture] };
});
