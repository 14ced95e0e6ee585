/**
 * The wakes of a cylinder and a sphere at Re 100, with the MRT collision and the buffered overlap
 * of Liu et al. 2023.
 */
import { lastValueFrom, skipWhile, tap } from "rxjs";
import * as e from "eddyline";
import { freeStream } from "../flows/free_stream.ts";
import { below, between, type Validation, within } from "./validation.ts";

/**
 * Runs a body of diameter 1 at Re 100 with the paper's lattice speed. Returns the statistics of its
 * force coefficients over the last quarter of the run, and the count of cells.
 */
async function wake(
  parts: Pick<e.CaseDefinition, "domain" | "bodies" | "refine">,
  time: number,
  area: number,
  options: e.SimulateOptions,
): Promise<e.Statistics & { cells: number }> {
  const velocity = parts.domain.size.map((_, axis) => Number(axis === 0));
  const flow = e.defineCase({
    ...parts,
    ...freeStream(velocity),
    fluid: { viscosity: 0.01 },
    reference: { speed: 1, mach: 0.1 * Math.sqrt(3) },
    // A slight side wind behind the body starts the shedding early.
    initial: ([x, ...across]) => ({
      velocity: velocity.with(1, 0.2 * Math.exp(-4 * Math.hypot(x - 1.2, ...across) ** 2)),
    }),
    collision: e.mrt(),
    coupling: e.bufferedOverlap(),
  });

  let cells = 0;
  const statistics = await lastValueFrom(
    e.simulate(flow, options).pipe(
      tap((step) => {
        step.release();
        cells = step.cells.reduce((a, b) => a + b);
      }),
      e.until({ time }),
      skipWhile((step) => step.time < 0.75 * time),
      e.forces("body"),
      e.coefficients({ speed: 1, area }),
      e.statistics(),
    ),
  );
  return { ...statistics, cells };
}

export const bufferedCylinder: Validation = {
  name: "buffered-cylinder",
  source: "Liu et al. 2023; bands over their value and their references",
  slow: true,
  async *figures({ options }) {
    const body = e.circle({ center: [0, 0], diameter: 1 });
    const { mean, min, max, frequency, cells } = await wake(
      {
        domain: { origin: [-8, -10], size: [28, 20], spacing: 1 / 4 },
        bodies: { body },
        refine: [
          e.inside(e.box({ min: [-4, -5], max: [16, 5] }), { level: 1 }),
          e.inside(e.box({ min: [-2, -2.5], max: [10, 2.5] }), { level: 2 }),
          e.near(body, { distance: 6 / 32, level: 3 }),
        ],
      },
      200,
      1,
      options,
    );

    yield between("Strouhal number", frequency[1], 0.155, 0.172);
    yield between("mean drag", mean[0], 1.33, 1.47);
    yield between("lift amplitude", (max[1] - min[1]) / 2, 0.27, 0.37);
    yield below("cells / the uniform grid's", cells / (28 * 20 * 32 ** 2), 1 / 8);
  },
};

export const bufferedSphere: Validation = {
  name: "buffered-sphere",
  source: "Liu et al. 2023; value of Johnson and Patel 1999",
  slow: true,
  async *figures({ options }) {
    const body = e.sphere({ center: [0, 0, 0], diameter: 1 });
    const { mean } = await wake(
      {
        domain: { origin: [-3, -3, -3], size: [10, 6, 6], spacing: 1 / 8 },
        bodies: { body },
        refine: [
          e.inside(e.box({ min: [-1.5, -1.5, -1.5], max: [4, 1.5, 1.5] }), { level: 1 }),
          e.inside(e.box({ min: [-1, -1, -1], max: [1.5, 1, 1] }), { level: 2 }),
        ],
      },
      30,
      Math.PI / 4,
      options,
    );
    yield within("drag at Re 100", mean[0], 1.08, 0.05);
  },
};
