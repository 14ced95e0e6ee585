/**
 * Splitting and merging: Rohde et al. 2006, in coarse lattice units with their BGK collision. Their
 * velocities leave out the half step of the force that ours include.
 */
import * as e from "eddyline";
import {
  below,
  cellsOf,
  type Context,
  finalStep,
  inPrecision,
  largest,
  latticeFluid,
  near,
  type Validation,
} from "./validation.ts";

const METHOD = { collision: e.bgk(), coupling: e.conservative({ explosion: "uniform" }) };

function fineBelow(height: number, width: number): e.Refinement[] {
  return [e.inside(e.box({ min: [0, 0], max: [width, height] }), { level: 1 })];
}

export const signature: Validation = {
  name: "interface-signature",
  source: "Rohde et al. 2006, eq. 3, with its viscosity read as τ/3",
  async *figures(context) {
    const g = 1e-6;
    const halfStep = (y: number): number => g * (y < 8 ? 0.25 : 0.5);
    for (const fineTime of [1.5, 0.8]) {
      const flow = e.defineCase({
        ...METHOD,
        domain: { size: [4, 16], spacing: 1, periodic: ["x", "y"] },
        fluid: latticeFluid((fineTime + 0.5) / 2),
        acceleration: [g, 0],
        initial: ([, y]) => ({ velocity: [halfStep(y), 0] }),
        refine: fineBelow(8, 4),
      });
      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 1 });
      const cells = await cellsOf(last, "velocity");
      const rate = 1 / fineTime;
      const expected = [
        ["second fine cell", 7.25, 13 / 6 - 5 * rate / 36],
        ["first fine cell", 7.75, 2 + rate / 9],
        ["first coarse cell", 8.5, 23 / 12 + rate / 72],
      ] as const;
      for (const [name, y, gain] of expected) {
        const [u] = cells.find(({ position }) => position[1] === y)!.value;
        yield near(
          `τ = ${fineTime}, u / g in the ${name}`,
          (u - halfStep(y)) / (g / 2),
          gain,
          1e-6,
        );
      }
    }
  },
};

export const channel: Validation = {
  name: "interface-channel",
  source: "Rohde et al. 2006, table I",
  async *figures(context) {
    const g = 1 / 480;
    const viscosity = 1 / 6;
    const offsets = [-1 / 1920, 3 / 2560];
    for (const height of [4, 2]) {
      const flow = e.defineCase({
        ...METHOD,
        domain: { size: [2, 8], spacing: 1, periodic: ["x"] },
        fluid: latticeFluid(1),
        acceleration: [g, 0],
        boundaries: { yMin: e.wall(), yMax: e.wall() },
        refine: fineBelow(height, 2),
      });
      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 2000 });
      const errors = (await cellsOf(last, "velocity")).map((
        { level, spacing, position: [, y], value: [u] },
      ) => u - g * spacing / 2 - g * y * (8 - y) / (2 * viscosity) - offsets[level]);
      yield below(
        `interface at ${height}, error beyond the uniform grids'`,
        largest(errors),
        1e-10,
      );
    }
  },
};

/** The mean over a coarse cell's size, as in the paper: it removes the fine level's staggering. */
async function meanVelocity(step: e.Step, [x, y]: e.Vector): Promise<number[]> {
  const points = [-0.25, 0.25].flatMap((dx) => [-0.25, 0.25].map((dy) => [x + dx, y + dy]));
  const values = await step.sample("velocity", points);
  return [0, 1].map((axis) => values.reduce((sum, value) => sum + value[axis] / 4, 0));
}

/** Newton's method for a point of rest near a guess. */
async function vortexCentre(step: e.Step, [x, y]: e.Vector): Promise<e.Vector> {
  for (let round = 0; round < 12; round++) {
    const around = [[x, y], [x + 0.5, y], [x - 0.5, y], [x, y + 0.5], [x, y - 0.5]];
    const [[u, v], east, west, north, south] = await Promise.all(
      around.map((point) => meanVelocity(step, point)),
    );
    const [ux, vx, uy, vy] = [
      east[0] - west[0],
      east[1] - west[1],
      north[0] - south[0],
      north[1] - south[1],
    ];
    [x, y] = [
      x - (u * vy - v * uy) / (ux * vy - uy * vx),
      y - (v * ux - u * vx) / (ux * vy - uy * vx),
    ];
  }
  return [x, y];
}

/** The cavity of table III after some steps, and its relative change of mass. */
async function runCavity(
  context: Context,
  refine: e.Refinement[],
  steps: number,
): Promise<[e.Step, number]> {
  const flow = e.defineCase({
    ...METHOD,
    domain: { size: [128, 128], spacing: 1 },
    fluid: latticeFluid(0.5 + 3 * 8 / 625),
    boundaries: {
      xMin: e.wall(),
      xMax: e.wall(),
      yMin: e.wall(),
      yMax: e.wall({ velocity: [0.1, 0] }),
    },
    refine,
  });
  const last = await finalStep(flow, inPrecision(context, "f64"), { steps });
  return [last, (await last.total("density"))[0] / 128 ** 2 - 1];
}

export const refinedCavity: Validation = {
  name: "interface-cavity",
  source: "Rohde et al. 2006, tables III and IV",
  slow: true,
  async *figures(context) {
    const [last, drift] = await runCavity(context, fineBelow(64, 128), 100_000);
    const centres = [["central", 0.5323, 0.5663], ["lower left", 0.0827, 0.0766], [
      "lower right",
      0.8654,
      0.1128,
    ]] as const;
    for (const [name, ...published] of centres) {
      const centre = await vortexCentre(last, published.map((x) => 128 * x));
      for (const axis of [0, 1]) {
        yield near(`${name} vortex, ${"xy"[axis]}`, centre[axis] / 128, published[axis], 0.004);
      }
    }
    last.release();
    yield below("mass drift", Math.abs(drift), 1e-11);
    const patch = e.inside(e.box({ min: [30, 40], max: [90, 100] }), { level: 1 });
    const [patched, patchDrift] = await runCavity(context, [patch], 20_000);
    patched.release();
    yield below("mass drift with an inner patch", Math.abs(patchDrift), 1e-11);
  },
};
