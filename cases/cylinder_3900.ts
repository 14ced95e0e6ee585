// The cylinder at Re 3900 of Jacob et al. 2018. Lengths are in diameters.
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { modelFlag, modelNamed } from "./flows/models.ts";

await e.runScript({
  about:
    "The turbulent wake of a cylinder at Re 3900. Measured: drag near 1, Strouhal number 0.208.",
  flags: {
    model: modelFlag("dynamic"),
    paper: {
      default: false,
      about: "the paper's grid and Mach number: 80 cells per diameter, in place of 20",
    },
    time: {
      default: 100,
      about: "in diameters of travel (the paper has 177); the figures are from the second half",
    },
  },
}, async ({ options, out, flags }) => {
  const { collision, subgrid } = modelNamed(flags.model);
  const finest = flags.paper ? 5 : 3;
  const span = flags.paper ? 4 : 2;
  const cylinder = e.cylinder({ center: [0, 0, 0], diameter: 1 });
  const wake = (level: number, reach: number, half: number): e.Refinement =>
    e.inside(e.box({ min: [-half, -half, 0], max: [reach, half, span] }), { level });
  const flow = e.defineCase({
    domain: { origin: [-10, -14.8, 0], size: [60, 29.6, span], spacing: 0.4, periodic: ["z"] },
    fluid: { viscosity: 1 / 3900 },
    reference: { speed: 1, mach: flags.paper ? 0.0585 : 0.1 },
    boundaries: {
      xMin: e.inlet({ velocity: [1, 0, 0] }),
      xMax: e.outlet({ nonReflecting: true }),
      yMin: e.slip(),
      yMax: e.slip(),
    },
    bodies: { cylinder },
    // A slight swirl in the near wake breaks its symmetry, and makes it three-dimensional.
    initial: ([x, y, z]) => {
      const size = 0.2 * Math.exp(-((x - 1.5) ** 2 + y ** 2));
      return {
        velocity: [
          1,
          size * (1 + Math.sin(2 * Math.PI * z / span)),
          size * Math.cos(4 * Math.PI * z / span + y),
        ],
      };
    },
    refine: [wake(1, 16, 3.2), wake(2, 9, 2), wake(3, 6, 1.2), wake(4, 4, 0.95), wake(5, 2, 0.7)]
      .slice(0, finest),
    collision,
  });

  const steps = e.simulate(flow, options).pipe(
    subgrid,
    e.runningMeans({ from: flags.time / 2 }),
    e.until({ time: flags.time }),
    e.progress(),
    e.writePng(`${out}/cylinder_3900.png`, {
      quantity: "vorticity",
      component: "z",
      region: { min: [-2, -3, 0], max: [12, 3, span] },
    }),
    e.writeHdf5(`${out}/cylinder_3900`, {
      quantities: ["qCriterion", "meanVelocity", "meanPressure", "reynoldsStress"],
    }),
  );

  const { mean, rms, frequency } = await lastValueFrom(steps.pipe(
    e.forces("cylinder"),
    e.coefficients({ speed: 1, area: span }),
    e.writeCsv(`${out}/cylinder_3900.csv`),
    e.statistics({ from: flags.time / 2 }),
  ));

  return {
    drag: mean[0],
    liftFluctuation: rms[1],
    strouhal: frequency[1],
    files: [`${out}/cylinder_3900.png`, `${out}/cylinder_3900.csv`],
  };
});
