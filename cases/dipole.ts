import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { dipole, enstrophy, FIRST_ENSTROPHY_PEAK } from "./flows/dipole.ts";
import { modelFlag, modelNamed } from "./flows/models.ts";

await e.runScript({
  about: `A vortex dipole hits a wall at Re 2500. Its enstrophy peaks at ${FIRST_ENSTROPHY_PEAK}.`,
  flags: {
    model: modelFlag("regularized"),
    cells: { default: 250, about: "the cells per half width" },
    time: { default: 0.5, about: "the end; the first collision is at 0.33" },
    vertices: { default: false, about: "use the paper's regularised walls, on the vertices" },
  },
}, async ({ options, out, flags }) => {
  const { collision, subgrid } = modelNamed(flags.model);
  const wall = e.wall(flags.vertices ? { rule: "regularized" } : {});
  const { max } = await lastValueFrom(
    e.simulate(dipole(flags.cells, collision, wall), options).pipe(
      subgrid,
      e.until({ time: flags.time }),
      e.progress(),
      e.writePng(`${out}/dipole.png`, {
        quantity: "vorticity",
        region: { min: [0.2, -0.5], max: [1, 0.5] },
      }),
      enstrophy(),
      e.writePlot(`${out}/dipole.svg`, { y: { label: "enstrophy" } }),
      e.statistics(),
    ),
  );
  return { peakEnstrophy: max[0], files: [`${out}/dipole.png`, `${out}/dipole.svg`] };
});
