// The convected vortex of Astoul et al. 2021.
import { pipe } from "rxjs";
import * as e from "eddyline";
import { couplingNamed } from "./flows/couplings.ts";
import { vortexNoise } from "./flows/vortex.ts";

await e.runScript({
  about:
    "A vortex that the wind carries from a fine level to a coarse one, and the noise that this makes.",
  flags: {
    coupling: { default: "conservative", about: "the name of any coupling" },
    spacing: { default: 0.01, about: "of the fine level, in metres" },
  },
}, async ({ options, out, flags: { coupling, spacing } }) => {
  const files = [`${out}/vortex.png`];
  const noise = await vortexNoise(
    { coupling: couplingNamed(coupling), collision: e.hybridRegularized(), spacing },
    options,
    pipe(e.progress(), e.writePng(files[0], { quantity: "pressure", range: [-0.2, 0.2] })),
  );
  return { ...noise, files };
});
