// A sphere in a uniform stream, on six levels. At Re 100 its drag coefficient is close to 1.08.
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { BALL, sphereInStream } from "./flows/sphere.ts";

await e.runScript({
  about: "The drag of a sphere in a uniform stream, in 3D on a refined grid.",
  flags: {
    reynolds: { default: 100, about: "speed times diameter over viscosity" },
    spacing: {
      default: 1,
      about: "the coarsest cell size in diameters; the finest is a thirty-second of it",
    },
    time: { default: 30, about: "in diameters of travel; the figures come from the last third" },
  },
}, async ({ options, out, flags }) => {
  const flow = sphereInStream(BALL, flags.reynolds, flags.spacing);
  const { mean, rms } = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.until({ time: flags.time }),
      e.writeHdf5(`${out}/sphere`, { quantities: ["velocity", "pressure", "qCriterion"] }),
      e.writePng(`${out}/sphere.png`, { region: { min: [-2, -2, -2], max: [7, 2, 2] } }),
      e.progress(),
      e.forces("sphere"),
      e.coefficients({ speed: 1, area: Math.PI / 4 }),
      e.writeCsv(`${out}/sphere.csv`),
      e.statistics({ from: flags.time * 2 / 3 }),
    ),
  );
  return {
    drag: mean[0],
    dragFluctuation: rms[0],
    sideForce: Math.hypot(mean[1], mean[2]),
    files: [`${out}/sphere.csv`, `${out}/sphere.png`, `${out}/sphere/flow.hdf.series`],
  };
});
