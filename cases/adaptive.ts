import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { movingVortex, movingVortexError } from "./flows/moving_vortex.ts";
import { shearLayer } from "./flows/shear_layer.ts";

await e.runScript({
  about: "A grid that follows the vorticity of two shear layers, or of a moving vortex.",
  flags: {
    vortex: { default: false, about: "the vortex, which has an exact solution" },
    levels: { default: 3, about: "below the coarsest" },
    time: { default: 1, about: "in crossings of the box" },
  },
}, async ({ options, out, flags: { vortex, levels, time } }) => {
  const flow = vortex ? movingVortex(128) : shearLayer(64, 1e4, e.recursiveRegularized());
  const files = [`${out}/adaptive.png`];
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.adapt({ criterion: "vorticity", every: { steps: 64 }, maxLevel: levels }),
      e.until({ time }),
      e.progress(),
      e.writePng(files[0], { quantity: "vorticity" }),
    ),
  );
  return { cells: last.cells, ...vortex && { error: await movingVortexError(last) }, files };
});
