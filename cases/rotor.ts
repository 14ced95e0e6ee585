// A spinning cylinder of diameter 1 in a stream. Above a spin of about 1.8 its wake is steady.
import { lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import { freeStream } from "./flows/free_stream.ts";

await e.runScript({
  about: "The Magnus force and the torque on a spinning cylinder at Re 100.",
  flags: {
    spin: { default: 2, about: "the surface's speed over the stream's, clockwise" },
    time: { default: 60, about: "in diameters of travel; the figures come from the last third" },
  },
}, async ({ options, out, flags: { spin, time } }) => {
  const disc = e.circle({ center: [0, 0], diameter: 1 });
  const flow = e.defineCase({
    domain: { origin: [-20, -20], size: [50, 40], spacing: 0.25 },
    fluid: { viscosity: 0.01 },
    ...freeStream([1, 0]),
    reference: { speed: Math.max(1, Math.abs(spin)) },
    bodies: { rotor: e.moving(disc, { angularVelocity: -2 * spin, ramp: 2 }) },
    refine: [
      e.inside(e.box({ min: [-3, -3], max: [10, 3] }), { level: 2 }),
      e.near(disc, { distance: 1, level: 3 }),
    ],
  });

  const settled = { from: time * 2 / 3 };
  const files = [`${out}/rotor.png`, `${out}/rotor.vtp`];
  let torque = NaN;
  const { mean: [drag, lift] } = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.until({ time }),
      e.progress(),
      e.writePng(files[0], { quantity: "vorticity", region: { min: [-3, -3], max: [9, 3] } }),
      e.writeSurface(files[1]),
      e.branch(
        e.torque("rotor", { about: [0, 0] }),
        e.statistics(settled),
        tap(({ mean }) => torque = mean[0]),
      ),
      e.forces("rotor"),
      e.coefficients({ speed: 1, area: 1 }),
      e.statistics(settled),
    ),
  );
  return { drag, lift, moment: 2 * torque, files };
});
