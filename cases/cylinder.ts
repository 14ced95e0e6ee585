// Vortex shedding behind a cylinder in a channel at Re 100: case 2D-2 of Schäfer and Turek 1996.
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";

await e.runScript({
  about: "Drag, lift and shedding frequency of a cylinder in a channel (Schäfer and Turek, 2D-2).",
  flags: {
    spacing: { default: 0.01, about: "the coarsest cell size in m; the finest is a quarter of it" },
    time: { default: 8, about: "seconds of flow; the figures come from the last fifth" },
  },
}, async ({ options, out, flags }) => {
  const diameter = 0.1;
  const height = 0.41;
  const meanSpeed = 1;
  const cylinder = e.circle({ center: [0.2, 0.2], diameter });
  const flow = e.defineCase({
    domain: { size: [2.2, height], spacing: flags.spacing },
    fluid: { viscosity: 1e-3 },
    reference: { speed: 1.5 * meanSpeed },
    boundaries: {
      xMin: e.inlet({
        velocity: ([, y]) => [6 * meanSpeed * y * (height - y) / height ** 2, 0],
        ramp: 2,
      }),
      xMax: e.outlet(),
      yMin: e.wall(),
      yMax: e.wall(),
    },
    bodies: { cylinder },
    refine: [
      e.inside(e.box({ min: [0, 0], max: [1.2, height] }), { level: 1 }),
      e.inside(e.box({ min: [0.05, 0], max: [0.7, height] }), { level: 2 }),
    ],
  });

  const { max, frequency } = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.until({ time: flags.time }),
      e.writeHdf5(`${out}/cylinder`, {
        every: { time: 0.1 },
        quantities: ["velocity", "pressure", "vorticity"],
      }),
      e.writePng(`${out}/wake.png`, { quantity: "vorticity", range: [-40, 40] }),
      e.progress(),
      e.forces("cylinder"),
      e.coefficients({ speed: meanSpeed, area: diameter }),
      e.writeCsv(`${out}/forces.csv`, { columns: ["drag", "lift"] }),
      // A resume with a later end has another last fifth, and so another name.
      e.statistics({ from: 0.8 * flags.time, name: `to ${flags.time} s` }),
    ),
  );

  return {
    peakDrag: max[0],
    peakLift: max[1],
    strouhal: frequency[1] * diameter / meanSpeed,
    frequency: frequency[1],
    files: [`${out}/forces.csv`, `${out}/wake.png`, `${out}/cylinder/flow.hdf.series`],
  };
});
