import { lastValueFrom, takeLast, tap } from "rxjs";
import * as e from "eddyline";
import { obliqueShock, shockAngle, wedge } from "./flows/gas.ts";

await e.runScript({
  about: "The oblique shock on a wedge of 15° at Mach 2, against theory.",
  flags: {
    cells: { default: 160, about: "along the wedge" },
    shifts: { default: false, about: "D2Q21 with shifts, in place of D2Q37" },
  },
}, async ({ options, out, flags: { cells, shifts } }) => {
  const method = shifts
    ? { collision: e.compressible({ shifts }) }
    : { lattice: "D2Q37", collision: e.compressible({ latticeTemperature: 0.4 }) } as const;
  const theory = obliqueShock(2, 15);
  const files = [`${out}/wedge.png`];
  let lift = NaN;
  using last = await lastValueFrom(
    e.simulate(wedge(2, 15, cells, method), options).pipe(
      e.until({ time: 2 }),
      e.progress(),
      e.branch(takeLast(1), e.forces("wedge"), tap(({ value }) => lift = value[1])),
      e.writePng(files[0], { quantity: "mach" }),
    ),
  );

  return {
    shockAngle: await shockAngle(last, (1 + theory.pressure) / 2),
    exactAngle: theory.angle,
    meanPressure: -lift,
    exactPressure: theory.pressure,
    files,
  };
});
