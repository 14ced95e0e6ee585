import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { GRAVITY, tank, upTo } from "./flows/liquid.ts";

await e.runScript({
  about:
    "A tank starts to brake, and its water sloshes: the wave's height and the load on the front wall.",
  flags: {
    braking: { default: 0.5, about: "in m/s²" },
    cells: { default: 128, about: "along the tank" },
    time: { default: 8, about: "in s" },
  },
}, async ({ options, out, flags: { braking, cells, time } }) => {
  const depth = 0.4;
  const acceleration = [braking, -GRAVITY];
  const files = ["height.svg", "load.svg", "speed.png"].map((name) => `${out}/sloshing_${name}`);
  const [heightPlot, loadPlot, picture] = files;
  const flow = tank({
    size: [1, 0.75],
    spacing: 1 / cells,
    liquid: upTo([1, depth]),
    depth,
    side: e.slip(),
    more: { acceleration },
  });

  const { frequency, max } = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.smagorinsky(),
      e.until({ time }),
      e.progress(),
      e.writePng(picture),
      e.branch(e.forces("xMax"), e.writePlot(loadPlot, { components: [0] })),
      e.waveGauge([0.98, 0]),
      e.writePlot(heightPlot),
      e.statistics(),
    ),
  );
  const linearTheory = 2 * Math.PI / Math.sqrt(GRAVITY * Math.PI * Math.tanh(Math.PI * depth));
  return { period: 1 / frequency[0], linearTheory, highest: max[0], files };
});
