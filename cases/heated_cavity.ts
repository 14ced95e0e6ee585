import { pipe } from "rxjs";
import * as e from "eddyline";
import { runCavity } from "./flows/heated_cavity.ts";

await e.runScript({
  about:
    "Natural convection between a hot wall and a cold one (de Vahl Davis 1983; in 3D, Liou and Wang 2018).",
  flags: {
    rayleigh: { default: 1e5, about: "the Rayleigh number" },
    cube: { default: false, about: "a cube on three levels, in place of a square" },
    cells: { default: 64, about: "along a side, on the finest level" },
    scheme: { default: "finiteVolumes", about: "or populations" },
  },
}, async ({ options, out, flags: { rayleigh, cube, cells, scheme } }) => {
  const files = [`${out}/heated_cavity.png`, `${out}/heated_cavity/flow.hdf.series`];
  const { nusselt, uMax, vMax } = await runCavity(
    {
      rayleigh,
      cells,
      dimensions: cube ? 3 : 2,
      isRefined: cube,
      heat: { scheme } as e.HeatOptions,
    },
    options,
    pipe(
      e.progress(),
      e.writePng(files[0], { quantity: "temperature" }),
      e.writeHdf5(`${out}/heated_cavity`, { quantities: ["velocity", "temperature"] }),
    ),
  );
  return { nusselt, uMax, vMax, files };
});
