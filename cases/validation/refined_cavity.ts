/** The vortices of the lid-driven cavity at Re 1000 on refined grids, in coarse lattice units. */
import * as e from "eddyline";
import { fineBelow, SPLIT_AND_MERGE } from "./forced_interface.ts";
import {
  below,
  between,
  type Context,
  finalStep,
  inPrecision,
  latticeFluid,
  near,
  type Validation,
  within,
} from "./validation.ts";

/**
 * The mean velocity over a coarse cell's area, as in Rohde et al. It removes the fine level's
 * staggering.
 */
async function meanVelocity(step: e.Step, [x, y]: e.Vector): Promise<number[]> {
  const points = [-0.25, 0.25].flatMap((dx) => [-0.25, 0.25].map((dy) => [x + dx, y + dy]));
  const values = await step.sample("velocity", points);
  return [0, 1].map((axis) => values.reduce((sum, value) => sum + value[axis] / 4, 0));
}

/** Finds a point of rest near a guess, by Newton's method. */
async function vortexCentre(step: e.Step, guess: e.Vector): Promise<e.Vector> {
  let [x, y] = guess;
  for (let round = 0; round < 12; round++) {
    const around = [[x, y], [x + 0.5, y], [x - 0.5, y], [x, y + 0.5], [x, y - 0.5]];
    const [[u, v], east, west, north, south] = await Promise.all(
      around.map((point) => meanVelocity(step, point)),
    );
    const ux = east[0] - west[0];
    const vx = east[1] - west[1];
    const uy = north[0] - south[0];
    const vy = north[1] - south[1];

    const determinant = ux * vy - uy * vx;
    x -= (u * vy - v * uy) / determinant;
    y -= (v * ux - u * vx) / determinant;
  }
  return [x, y];
}

/**
 * Runs the cavity of Rohde et al. 2006, table III. Returns the last step and the relative change of
 * mass.
 */
async function runRefinedCavity(
  context: Context,
  refine: e.Refinement[],
  steps: number,
): Promise<{ last: e.Step; drift: number }> {
  const flow = e.defineCase({
    ...SPLIT_AND_MERGE,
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
  const [mass] = await last.total("density");
  return { last, drift: mass / 128 ** 2 - 1 };
}

export const refinedCavity: Validation = {
  name: "interface-cavity",
  source: "Rohde et al. 2006, tables III and IV",
  slow: true,
  async *figures(context) {
    const { last, drift } = await runRefinedCavity(context, fineBelow(64, 128), 100_000);
    const centres = {
      central: [0.5323, 0.5663],
      "lower left": [0.0827, 0.0766],
      "lower right": [0.8654, 0.1128],
    };
    for (const [name, published] of Object.entries(centres)) {
      const centre = await vortexCentre(last, published.map((x) => 128 * x));
      for (const axis of [0, 1]) {
        yield near(`${name} vortex, ${"xy"[axis]}`, centre[axis] / 128, published[axis], 0.004);
      }
    }

    last.release();
    yield below("mass drift", Math.abs(drift), 1e-11);
    const patch = e.inside(e.box({ min: [30, 40], max: [90, 100] }), { level: 1 });
    const patched = await runRefinedCavity(context, [patch], 20_000);
    patched.last.release();
    yield below("mass drift with an inner patch", Math.abs(patched.drift), 1e-11);
  },
};

/** The side of the cavity of Lin and Lai 2000, in coarse cells. */
const SIDE = 127;
/** The speed of the lid of Lin and Lai 2000, in cells per step. */
const LID = 0.1;

/**
 * Finds the extreme of the stream function, which is integrated from the floor, between two shares
 * of the width. The sign is 1 for the primary vortex, and −1 for a vortex in a lower corner.
 */
function vortexIn(
  { origin, spacing, shape, data }: e.Field,
  sign: number,
  [from, to]: readonly number[],
): { psi: number; place: number[] } {
  let best = { psi: 0, place: [NaN, NaN] };
  for (let i = 0; i < shape[0]; i++) {
    const x = (origin[0] + i * spacing) / SIDE;
    if (x < from || x > to) continue;

    const speed = (j: number): number => data[2 * (j * shape[0] + i)];
    let psi = 0;
    for (let j = 1; j < shape[1]; j++) {
      psi -= (speed(j - 1) + speed(j)) / 2 * spacing / (LID * SIDE);
      const y = j * spacing / SIDE;
      const isWithinReach = sign > 0 || y < 0.3;
      if (isWithinReach && sign * psi > sign * best.psi) best = { psi, place: [x, y] };
    }
  }
  return best;
}

/**
 * Grids b and c of Lin and Lai 2000, table II. A patch is given by two corners, and each of the
 * lower vortices by its stream function and the x and y of its centre.
 */
const ONE_WAY_GRIDS = {
  b: {
    patches: [[0, 0, 127, 68]],
    left: [-2.04e-4, 0.0827, 0.0787],
    right: [-1.71e-3, 0.8583, 0.1142],
  },
  c: {
    patches: [[0, 0, 28, 28], [72, 0, 127, 49], [0, 77, 50, 127]],
    left: [-2.39e-4, 0.0866, 0.0827],
    right: [-1.76e-3, 0.8583, 0.1142],
  },
};

export const oneWayCavity: Validation = {
  name: "one-way-cavity",
  source: "Lin and Lai 2000, table II",
  slow: true,
  async *figures({ options }) {
    for (const [name, { patches, left, right }] of Object.entries(ONE_WAY_GRIDS)) {
      const flow = e.defineCase({
        domain: { size: [SIDE, SIDE], spacing: 1 },
        fluid: { viscosity: LID * SIDE / 1000, soundSpeed: 1 / Math.sqrt(3) },
        boundaries: {
          xMin: e.wall(),
          xMax: e.wall(),
          yMin: e.wall(),
          yMax: e.wall({ velocity: [LID, 0] }),
        },
        refine: patches.map((ends) =>
          e.inside(e.box({ min: ends.slice(0, 2), max: ends.slice(2) }), { level: 1 })
        ),
        collision: e.bgk(),
        coupling: e.oneWay({ from: 80_000 }),
      });

      using last = await finalStep(flow, options, { steps: 100_000 });
      const [base, patch] = await Promise.all(
        [0, 1].map((level) => last.field("velocity", { level })),
      );
      const found = [
        vortexIn(base, 1, [0, 1]),
        vortexIn(patch, -1, [0, 0.2]),
        vortexIn(patch, -1, [0.6, 1]),
      ];
      yield between(`${name}: ψ of the primary vortex`, found[0].psi, 0.11, 0.12);
      yield within(`${name}: lower left`, found[1].psi, left[0], 0.2);
      yield within(`${name}: lower right`, found[2].psi, right[0], 0.08);

      const offsets = [[0, 0.5276, 0.5669], left, right].map(([, x, y], k) =>
        Math.hypot(found[k].place[0] - x, found[k].place[1] - y)
      );
      yield below(`${name}: farthest centre`, Math.max(...offsets), 0.01);
    }
  },
};
