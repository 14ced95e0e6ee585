import { lastValueFrom, of } from "rxjs";
import * as e from "eddyline";
import { exactTube, shockTube, SOUND, tubeError } from "./flows/gas.ts";

await e.runScript({
  about: "Sod's shock tube, against its exact solution.",
  flags: {
    cells: { default: 500, about: "along the tube" },
    shifts: { default: false, about: "shift each cell's velocities with the flow" },
  },
}, async ({ options, out, flags: { cells, shifts } }) => {
  const flow = shockTube(cells, 4, { collision: e.compressible({ shifts }) });
  const files = [`${out}/sod.svg`];
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(e.until({ time: 0.25 / SOUND }), e.progress()),
  );
  const x = Array.from({ length: cells }, (_, k) => (k + 0.5) / cells);
  const marks = Array.from({ length: 51 }, (_, k) => k / 50);
  const y = (await last.sample("density", x.map((x) => [x, 0]))).flat();
  await lastValueFrom(
    of({ name: "D2Q21", x, y }).pipe(e.writePlot(files[0], {
      title: "Sod's tube",
      x: { label: "x" },
      y: { label: "density" },
      reference: [{ name: "exact", x: marks, y: marks.map(exactTube(last.time).density) }],
    })),
  );
  return { densityError: await tubeError(last), files };
});
