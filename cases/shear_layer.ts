import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { modelFlag, modelNamed } from "./flows/models.ts";
import { shearLayer } from "./flows/shear_layer.ts";

await e.runScript({
  about:
    "Two thin shear layers roll up. A scheme that the grid does not suit adds vortices of its own.",
  flags: {
    model: modelFlag("enhanced"),
    cells: { default: 256, about: "the cells along a side" },
    reynolds: { default: 30_000, about: "speed times side over viscosity" },
  },
}, async ({ options, out, flags }) => {
  const { collision, subgrid } = modelNamed(flags.model);
  using last = await lastValueFrom(
    e.simulate(shearLayer(flags.cells, flags.reynolds, collision), options).pipe(
      subgrid,
      e.until({ time: 1 }),
      e.progress(),
      e.writePng(`${out}/shear_layer.png`, { quantity: "vorticity" }),
    ),
  );
  const [kineticEnergy] = await last.total("kineticEnergy");
  const [enstrophy] = await last.total("enstrophy");
  return { kineticEnergy, enstrophy, files: [`${out}/shear_layer.png`] };
});
