import { lastValueFrom } from "rxjs";
import * as e from "eddyline";

await e.runScript({
  about: "A tap fills a glass.",
  flags: { spacing: { default: 0.00125, about: "in m" }, time: { default: 1, about: "in s" } },
}, async ({ options, out, flags: { spacing, time } }) => {
  const wall = e.wall();
  const speed = 0.8;
  const tapRadius = 0.008;
  const every = { time: 0.1 };
  const inside = e.cylinder({ center: [0, 0, 0], axis: [0, 0, 1], diameter: 0.065 });
  const zMax = e.inlet({
    velocity: ([x, y]) => [0, 0, Math.hypot(x - 0.01, y) < tapRadius ? -speed : 0],
  });
  const flow = e.defineCase({
    domain: { origin: [-0.035, -0.035, 0], size: [0.07, 0.07, 0.1], spacing },
    fluid: { viscosity: 1e-6, density: 1000 },
    reference: { speed: 1.6, mach: 0.2 },
    acceleration: [0, 0, -9.81],
    boundaries: { xMin: wall, xMax: wall, yMin: wall, yMax: wall, zMin: wall, zMax },
    bodies: { glass: e.outside(inside) },
    liquid: e.box({ min: [-1, -1, 0], max: [1, 1, 0.01] }),
  });

  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.smagorinsky(),
      e.until({ time }),
      e.progress(),
      e.writeMesh(`${out}/glass/surface.ply`, { every, closed: true }),
      e.writePng(`${out}/glass/speed.png`, { every }),
    ),
  );

  return {
    // A litre of water has a mass of 1 kg.
    litres: (await last.total("density"))[0],
    expected: 1000 * Math.PI * (0.0325 ** 2 * 0.01 + tapRadius ** 2 * speed * last.time),
    files: [`${out}/glass/`],
  };
});
