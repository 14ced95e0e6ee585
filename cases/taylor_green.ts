// The Taylor-Green vortex at Re 1600. Several models and grids go into one plot: try
// --model regularized,smagorinsky,hybrid --cells 64,128
import { from, lastValueFrom, takeLast, toArray } from "rxjs";
import * as e from "eddyline";
import { modelFlag, modelNamed } from "./flows/models.ts";
import { energyLoss, SPECTRAL_DISSIPATION, taylorGreen } from "./flows/taylor_green.ts";

await e.runScript({
  about: "The decay of the Taylor-Green vortex into turbulence, against a spectral solution.",
  flags: {
    model: modelFlag("regularized"),
    cells: { default: "64", about: "the cells along a side; like --model, it may be a list" },
    time: { default: 14, about: "the end, in turnovers" },
  },
}, async ({ options, out, flags }) => {
  const curves: e.Curve[] = [];
  for (const cells of flags.cells.split(",")) {
    for (const name of flags.model.split(",")) {
      const { collision, subgrid } = modelNamed(name);
      const flow = taylorGreen(Number(cells), 1600, collision);
      const samples = await lastValueFrom(
        e.simulate(flow, options).pipe(
          subgrid,
          e.until({ time: flags.time }),
          e.progress(),
          e.branch(
            takeLast(1),
            e.energySpectrum(),
            e.writePlot(`${out}/spectrum_${name}_${cells}.svg`),
          ),
          energyLoss(flow),
          toArray(),
        ),
      );

      curves.push({
        name: `${name}, ${cells}³`,
        x: samples.map(({ time }) => time),
        y: samples.map(({ value }) => value[0]),
      });
    }
  }

  const plot = {
    title: "Taylor-Green vortex, Re 1600",
    x: { label: "time" },
    y: { label: "−dE/dt" },
    reference: [SPECTRAL_DISSIPATION],
  };

  await lastValueFrom(from(curves).pipe(e.writePlot(`${out}/taylor_green.svg`, plot)));
  return {
    ...Object.fromEntries(
      curves.map(({ name, y }) => [`peak dissipation, ${name}`, Math.max(...y)]),
    ),
    files: [`${out}/taylor_green.svg`],
  };
});
