// Turbulent flow over a bed of cubes: Breugem and Boersma 2005, as in Kutscher et al. 2018. The
// open channel is 1 m high and lies above y = 0; the bed below is as deep.
import { lastValueFrom, takeLast, tap } from "rxjs";
import * as e from "eddyline";
import { turbulentStart } from "./flows/channel.ts";

const CUBE = 1 / 20;

/** Cubes as wide as their gaps, in ten layers whose tops end at y = 0. */
const bed = e.implicit(([x, y, z]) => {
  // The signed distance along one axis from the nearest row of cubes.
  const beyond = (s: number): number =>
    Math.abs(s - 2 * CUBE * Math.floor(s / (2 * CUBE)) - 1.5 * CUBE) - CUBE / 2;
  return Math.max(beyond(x), beyond(y), beyond(z), y);
});

await e.runScript({
  about: "Turbulent flow over a permeable bed of cubes at Re 5500, with its mean profile.",
  flags: {
    paper: {
      default: false,
      about: "the paper's box of 3 × 2 × 2 m and three levels, in place of 1.5 × 2 × 0.8 m on one",
    },
    time: { default: 40, about: "in heights of travel; the figures come from the second half" },
  },
}, async ({ options, out, flags: { paper, time } }) => {
  const length = paper ? 3 : 1.5;
  const width = paper ? 2 : 0.8;
  const start = turbulentStart(length, width);
  const layer = (from: number, to: number, level: number): e.Refinement =>
    e.inside(e.box({ min: [0, from, 0], max: [length, to, width] }), { level });
  const flow = e.defineCase({
    domain: {
      origin: [0, -1, 0],
      size: [length, 2, width],
      spacing: CUBE / (paper ? 4 : 2),
      periodic: ["x", "z"],
    },
    fluid: { viscosity: 1 / 5500 },
    reference: { speed: 1 },
    boundaries: { yMin: e.wall(), yMax: e.wall() },
    bodies: { bed },
    refine: paper ? [layer(-0.475, 1, 1), layer(-0.175, 0.1, 2), layer(0.95, 1, 2)] : [],
    initial: ([x, y, z]) => ({ velocity: y > 0 ? start(x, 2 * y - 1, z) : [0, 0, 0] }),
    collision: e.cumulant({ density: "fixed" }),
  });

  const files = [`${out}/cube_bed.png`, `${out}/cube_bed.svg`];
  let bulkSpeed = NaN;
  const { mean } = await lastValueFrom(
    e.simulate(flow, options).pipe(
      // The mean is over all the fluid, and seven eighths of the bed are fluid that hardly moves.
      e.holdBulkVelocity([1 / (1 + 7 / 8), 0, 0]),
      e.runningMeans({ from: time / 2 }),
      e.until({ time }),
    ).pipe(
      e.progress(),
      e.writePng(files[0], { plane: { z: 1.5 * CUBE } }),
      e.branch(
        takeLast(1),
        e.profile("meanVelocity", { along: "y" }),
        e.writePlot(files[1], { title: "Mean velocity of the fluid", components: [0] }),
        tap(({ position: y, value }) => {
          // Each layer reaches halfway to its neighbours, or to the bed's top and the lid.
          const height = (k: number): number =>
            ((y[k + 1] ?? 2 - y[k]) - Math.max(y[k - 1], -y[k])) / 2;
          bulkSpeed = value.reduce((sum, [u], k) => y[k] > 0 ? sum + u * height(k) : sum, 0);
        }),
      ),
      e.forces("bed"),
      e.coefficients({ speed: 1, area: length * width }),
      e.statistics({ from: time / 2 }),
    ),
  );
  return { reynolds: 5500 * bulkSpeed, dragOfBed: mean[0] / bulkSpeed ** 2, files };
});
