// A sphere in a uniform stream, on four levels. At Re 100 its drag coefficient is close to 1.08.
import { lastValueFrom, skipWhile } from "rxjs";
import * as e from "eddyline";

await e.runScript({
  about: "The drag of a sphere in a uniform stream, in 3D on a refined grid.",
  flags: {
    reynolds: { default: 100, about: "speed times diameter over viscosity" },
    spacing: {
      default: 0.25,
      about: "the coarsest cell size in diameters; the finest is an eighth of it",
    },
    time: { default: 30, about: "in diameters of travel; the figures come from the last third" },
  },
}, async ({ options, out, flags }) => {
  const sphere = e.sphere({ center: [0, 0, 0], diameter: 1 });
  const flow = e.defineCase({
    domain: { origin: [-6, -6, -6], size: [18, 12, 12], spacing: flags.spacing },
    fluid: { viscosity: 1 / flags.reynolds },
    reference: { speed: 1 },
    boundaries: {
      xMin: e.inlet({ velocity: [1, 0, 0] }),
      xMax: e.outlet({ nonReflecting: true }),
      yMin: e.slip(),
      yMax: e.slip(),
      zMin: e.slip(),
      zMax: e.slip(),
    },
    initial: () => ({ velocity: [1, 0, 0] }),
    bodies: { sphere },
    refine: [
      e.inside(e.box({ min: [-2, -2, -2], max: [7, 2, 2] }), { level: 1 }),
      e.inside(e.box({ min: [-1.25, -1.25, -1.25], max: [3, 1.25, 1.25] }), { level: 2 }),
      e.near(sphere, { distance: 0.3, level: 3 }),
    ],
  });

  const { mean, rms } = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.until({ time: flags.time }),
      e.writeHdf5(`${out}/sphere`, { quantities: ["velocity", "pressure", "qCriterion"] }),
      e.writePng(`${out}/sphere.png`, { region: { min: [-2, -2, -2], max: [7, 2, 2] } }),
      e.progress(),
      e.forces("sphere"),
      e.coefficients({ speed: 1, area: Math.PI / 4 }),
      e.writeCsv(`${out}/sphere.csv`),
      skipWhile(({ time }) => time < flags.time * 2 / 3),
      e.statistics(),
    ),
  );
  return {
    drag: mean[0],
    dragFluctuation: rms[0],
    sideForce: Math.hypot(mean[1], mean[2]),
    files: [`${out}/sphere.csv`, `${out}/sphere.png`, `${out}/sphere/flow.hdf.series`],
  };
});
