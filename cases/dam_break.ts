import { lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";

await e.runScript({
  about:
    "A dam breaks, and its wave hits a block: the tank of Kleefsman et al. 2005, rounded to the cells.",
  flags: {
    spacing: { default: 0.04, about: "of the coarse cells, in m; the surface has half of it" },
    time: { default: 2, about: "in s" },
  },
}, async ({ options, out, flags: { spacing, time } }) => {
  const wall = e.wall();
  const flow = e.defineCase({
    domain: { size: [3.2, 0.96, 0.96], spacing },
    fluid: { viscosity: 1e-6, density: 1000 },
    reference: { speed: 3.3, mach: 0.2 },
    acceleration: [0, 0, -9.81],
    boundaries: { xMin: wall, xMax: wall, yMin: wall, yMax: wall, zMin: wall, zMax: wall },
    bodies: { block: e.box({ min: [2.4, 0.28, 0], max: [2.56, 0.68, 0.16] }) },
    liquid: e.box({ min: [0, 0, 0], max: [1.22, 0.96, 0.55] }),
  });

  const every = { time: 0.1 };
  let peak = { force: 0, time: 0 };
  await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.smagorinsky(),
      e.adapt({ maxLevel: 1 }),
      e.until({ time }),
      e.progress(),
      e.branch(
        e.forces("block"),
        e.writeCsv(`${out}/dam_break_force.csv`),
        e.writePlot(`${out}/dam_break_force.svg`),
        tap(({ time, value: [force] }) => {
          if (force > peak.force) peak = { force, time };
        }),
      ),
      e.branch(e.waveGauge([0.56, 0.48, 0]), e.writeCsv(`${out}/dam_break_height.csv`)),
      e.writeMesh(`${out}/dam_break/surface.ply`, { every }),
      e.writePng(`${out}/dam_break/speed.png`, { every }),
    ),
  );

  return {
    peakForce: peak.force,
    peakTime: peak.time,
    files: [`${out}/dam_break_force.svg`, `${out}/dam_break/`],
  };
});
