// Two dyes, one from each side of a cylinder of diameter 1, show its vortex street at Re 150.
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { freeStream } from "./flows/free_stream.ts";

await e.runScript({
  about: "Dye that a cylinder gives off into its wake, on two levels.",
  flags: { time: { default: 60, about: "in diameters of travel" } },
}, async ({ options, out, flags }) => {
  const flow = e.defineCase({
    domain: { origin: [-6, -6], size: [26, 12], spacing: 0.1 },
    fluid: { viscosity: 1 / 150 },
    ...freeStream([1, 0]),
    initial: ([x, y]) => ({ velocity: [1, 0.3 * Math.exp(-((x - 1.5) ** 2 + y * y))] }),
    bodies: { rod: e.circle({ center: [0, 0], diameter: 1 }) },
    refine: [e.inside(e.box({ min: [-2, -2], max: [9, 2] }), { level: 1 })],
  });

  const dye = (name: string, side: number): ReturnType<typeof e.scalar> =>
    e.scalar(name, {
      diffusivity: 1e-3,
      boundaries: { rod: { flux: ([, y]) => y * side > 0 ? 0.1 : 0 } },
    });
  const files = [`${out}/dye.png`, `${out}/dye/flow.hdf.series`];
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      dye("upper", 1),
      dye("lower", -1),
      e.until({ time: flags.time }),
      e.progress(),
      e.writePng(files[0], {
        quantity: "upper",
        range: [0, 0.5],
        region: { min: [-2, -4], max: [20, 4] },
      }),
      e.writeHdf5(`${out}/dye`, { quantities: ["vorticity", "upper", "lower"] }),
    ),
  );
  return { upper: await last.total("upper"), lower: await last.total("lower"), files };
});
