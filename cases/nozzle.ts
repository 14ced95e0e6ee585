import { lastValueFrom, of } from "rxjs";
import * as e from "eddyline";
import { nozzle, NOZZLE_MEASUREMENTS, SETTLED_AFTER, speedsOnAxis } from "./flows/nozzle.ts";

/** On fewer, the cells from which the speed on the axis is found lie in the wall. */
const FEWEST_CELLS = 12;

await e.runScript({
  about:
    "The laminar jet in the FDA's nozzle at Re 500, against five laboratories' measurements.\n" +
    "In the inlet pipe and at 80 mm, the laminar solution itself is over 5 % above their mean.",
  flags: {
    cells: { default: 32, about: "across the throat" },
    time: { default: SETTLED_AFTER, about: "in seconds" },
  },
}, async ({ options, out, flags: { cells, time } }) => {
  if (cells < FEWEST_CELLS) {
    throw new e.CaseError(
      `--cells = ${cells} does not resolve the throat.\nUse ${FEWEST_CELLS} or more.`,
    );
  }
  const files = [`${out}/nozzle.png`, `${out}/nozzle.svg`];
  using last = await lastValueFrom(
    e.simulate(nozzle(cells), options).pipe(
      e.until({ time }),
      e.progress(),
      e.writePng(files[0], { component: "x", plane: { z: 0 } }),
    ),
  );

  const x = Array.from({ length: 95 }, (_, k) => 0.002 * (k - 44));
  const [stations, measured] = [0, 1].map((k) => NOZZLE_MEASUREMENTS.map((row) => row[k]));
  await lastValueFrom(
    of({ name: "computed", x, y: await speedsOnAxis(last, cells, x) }).pipe(e.writePlot(files[1], {
      title: "The speed on the axis",
      x: { label: "x in m" },
      y: { label: "u in m/s" },
      reference: [{ name: "Hariharan et al. 2011", x: stations, y: measured }],
    })),
  );
  return { stations, speeds: await speedsOnAxis(last, cells, stations), measured, files };
});
