// NACA 0012 with a chord of 1 m in air, at Re 10,000 (Coreixas and Latt, preprint). Try --mach 0.85
import { lastValueFrom, tap } from "rxjs";
import * as e from "eddyline";
import { naca0012 } from "./flows/naca.ts";

await e.runScript({
  about:
    "The shocks on an airfoil from Mach 0.85 to 1.5, on a grid that follows them, as a schlieren picture.",
  flags: {
    mach: { default: 1.5, about: "of the stream" },
    levels: { default: 4, about: "the finest has 16 · 2^levels cells per chord" },
    time: { default: 6, about: "in chords of travel; the drag comes from the last fifth" },
  },
}, async ({ options, out, flags: { mach, levels, time } }) => {
  const speed = mach * e.idealGas().soundSpeed;
  const stream = e.inlet({ velocity: [speed, 0] });
  const flow = e.defineCase({
    domain: { origin: [-4, -5], size: [10, 10], spacing: 1 / 16 },
    fluid: e.idealGas({ viscosity: speed / 1e4 }),
    boundaries: { xMin: stream, xMax: e.outlet(), yMin: stream, yMax: stream },
    bodies: { wing: naca0012(0) },
    refine: [
      e.inside(e.box({ min: [-1, -1.5], max: [2.5, 1.5] }), { level: Math.max(1, levels - 2) }),
    ],
    initial: () => ({ velocity: [speed, 0] }),
    lattice: mach > 1.2 ? "D2Q37" : "D2Q21",
    collision: e.compressible({ latticeTemperature: 0.55, sensor: 1.35 }),
  });

  const files = [`${out}/schlieren.png`];
  let drag = NaN;
  using last = await lastValueFrom(
    e.simulate(flow, options).pipe(
      e.adapt({ criterion: "shockSensor", maxLevel: levels, margin: 0.1, maxCells: 1e6 }),
      e.until({ time: time / speed }),
      e.progress(),
      e.branch(
        e.forces("wing"),
        e.coefficients({ speed, area: 1 }),
        e.statistics({ from: 0.8 * time / speed }),
        tap(({ mean }) => drag = mean[0]),
      ),
      e.writePng(files[0], {
        quantity: "densityGradient",
        range: [0, 4],
        region: { min: [-0.75, -1.2], max: [2.25, 1.2] },
      }),
    ),
  );
  return { drag, cells: last.cells, files };
});
