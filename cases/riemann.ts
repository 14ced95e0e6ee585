import { lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import { riemann } from "./flows/gas.ts";

await e.runScript({
  about: "Two shocks that meet two slip lines: the 2D Riemann problem 12 of Lax and Liu 1998.",
  flags: {
    cells: { default: 128, about: "along a side, on the coarsest level" },
    levels: {
      default: 2,
      about: "that follow the shock sensor; with 0, the velocities are shifted instead",
    },
  },
}, async ({ options, out, flags: { cells, levels } }) => {
  const flow = riemann(cells, { collision: e.compressible({ shifts: levels === 0 }) });
  const files = [`${out}/riemann.png`];
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      levels > 0 ? e.adapt({ maxLevel: levels, every: { steps: 4 } }) : tap(),
      e.until({ time: 0.25 }),
      e.progress(),
      e.writePng(files[0], { quantity: "density", range: [0.54, 1.7] }),
    ),
  );
  return { cells: last.cells, files };
});
