// The round jet of Malaspinas 2015, with no subgrid model. His vortex-ring trigger is not
// specified; here the nozzle's velocity wobbles. Lengths are in diameters.
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { slopeOf } from "./flows/fit.ts";

await e.runScript({
  about: "A round jet at Re 6000 and Mach 0.4. Experiments give a spreading rate near 0.1.",
  flags: {
    paper: { default: false, about: "the paper's grid: 45 million cells, in place of 0.6" },
    time: { default: 400, about: "in diameters of travel; the means are over the second half" },
  },
}, async ({ options, out, flags }) => {
  const length = flags.paper ? 50 : 24;
  const width = flags.paper ? 30 : 14;
  const cellsPerDiameter = flags.paper ? 10 : 5;
  const open = e.outlet({ nonReflecting: true });
  const nozzle = ([, y, z]: e.Vector, time: number): e.Vector => {
    // This runs for the whole face at every step, and most of the face is wall.
    if (y * y + z * z > 2) return [0, 0, 0];

    const speed = (1 - Math.tanh(10 * (Math.hypot(y, z) - 0.5))) / 2;
    const angle = Math.atan2(z, y);
    const wobble = (phase: number): number =>
      0.04 * speed *
      (Math.sin(2.3 * time + phase + angle) + Math.sin(1.1 * time + 2 * phase - 2 * angle));
    return [speed, wobble(0), wobble(2)];
  };

  const flow = e.defineCase({
    domain: {
      origin: [0, -width / 2, -width / 2],
      size: [length, width, width],
      spacing: 1 / cellsPerDiameter,
    },
    fluid: { viscosity: 1 / 6000 },
    reference: { speed: 1, mach: 0.4 },
    boundaries: {
      xMin: e.inlet({ velocity: nozzle, ramp: 5 }),
      xMax: open,
      yMin: open,
      yMax: open,
      zMin: open,
      zMax: open,
    },
    lattice: "D3Q27",
    collision: e.recursiveRegularized({ bulkViscosity: "damped" }),
    // The paper shows that this collision holds the jet at this speed with no subgrid model.
    acknowledge: ["cellReynolds", "mach"],
  });

  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.sponge({ strength: 1 }),
      e.runningMeans({ from: flags.time / 2 }),
      e.until({ time: flags.time }),
      e.progress(),
      e.writePng(`${out}/jet.png`),
      e.writeHdf5(`${out}/jet`, { quantities: ["velocity", "meanVelocity", "reynoldsStress"] }),
    ),
  );

  // The jet's half width is the radius of the area in which the mean speed is above half its peak.
  const across = Array.from({ length: 81 }, (_, k) => (k - 40) * width / 100);
  const halfWidth = async (x: number): Promise<[number, number]> => {
    const points = across.flatMap((y) => across.map((z) => [x, y, z]));
    const speeds = (await last.sample("meanVelocity", points)).map(([u]) => u);
    const half = Math.max(...speeds) / 2;
    return [x, width / 100 * Math.sqrt(speeds.filter((u) => u > half).length / Math.PI)];
  };

  const spreadingRate = slopeOf(
    await Array.fromAsync([0.4, 0.5, 0.6, 0.7, 0.8], (share) => halfWidth(share * length)),
  );
  return { spreadingRate, files: [`${out}/jet.png`, `${out}/jet/flow.hdf.series`] };
});
