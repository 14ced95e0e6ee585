import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { drop } from "./flows/liquid.ts";

await e.runScript({
  about: "A drop falls into a pool whose depths are coarse.",
  flags: {
    cells: { default: 48, about: "along the cube on level 0" },
    levels: { default: 1, about: "the halvings from there to the surface" },
    time: { default: 0.3, about: "in s" },
  },
}, async ({ options, out, flags: { cells, levels, time } }) => {
  const every = { time: 0.02 };
  using last = await lastValueFrom(
    e.simulate(drop(cells), options).pipe(
      e.smagorinsky(),
      e.adapt({ maxLevel: levels }),
      e.until({ time }),
      e.progress(),
      e.writeMesh(`${out}/drop/surface.ply`, { every, closed: true }),
      e.writePng(`${out}/drop/speed.png`, { every }),
    ),
  );
  return { cells: last.cells, mass: (await last.total("density"))[0], files: [`${out}/drop/`] };
});
