import { pipe } from "rxjs";
import * as e from "eddyline";
import { runDoubleDiffusion } from "./flows/double_diffusion.ts";

await e.runScript({
  about: "Rayleigh-Bénard convection between a warm, dry floor and a cool, humid lid.",
  flags: {
    rayleigh: { default: 1e5, about: "on the virtual temperature" },
    cells: { default: 100, about: "along a side" },
  },
}, async ({ options, out, flags }) => {
  const files = [`${out}/double_diffusion_heat.png`, `${out}/double_diffusion_vapor.png`];
  const pictures = pipe(
    e.progress(),
    e.writePng(files[0], { quantity: "potentialTemperature" }),
    e.writePng(files[1], { quantity: "vapor" }),
  );
  return {
    nusselt: await runDoubleDiffusion(flags.rayleigh, flags.cells, options, pictures),
    files,
  };
});
