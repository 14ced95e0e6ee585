/** The cavity at Re 1000 with one-way patches that start late: Lin and Lai 2000, table II. */
import * as e from "eddyline";
import { below, between, finalStep, type Validation, within } from "./validation.ts";

const SIDE = 127;
const LID = 0.1;

/** The extreme of the stream function within some shares of the width, and its place. It is integrated from the floor. */
function vortexIn(
  { origin, spacing, shape, data }: e.Field,
  sign: number,
  [from, to]: readonly number[],
): { psi: number; place: number[] } {
  let best = { psi: 0, place: [NaN, NaN] };
  for (let i = 0; i < shape[0]; i++) {
    const x = (origin[0] + i * spacing) / SIDE;
    const speed = (j: number): number => data[2 * (j * shape[0] + i)];
    let psi = 0;
    for (let j = 1; j < shape[1] && x >= from && x <= to; j++) {
      psi -= (speed(j - 1) + speed(j)) / 2 * spacing / (LID * SIDE);
      const y = j * spacing / SIDE;
      if (sign * psi > sign * best.psi && (sign > 0 || y < 0.3)) best = { psi, place: [x, y] };
    }
  }
  return best;
}

const GRIDS = {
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
    for (const [name, { patches, left, right }] of Object.entries(GRIDS)) {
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
