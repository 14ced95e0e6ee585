/** Poiseuille flow between plates and in a pipe, on refined grids: Schornbaum and Rüde 2016. */
import * as e from "eddyline";
import {
  below,
  cellsOf,
  type Context,
  finalStep,
  inPrecision,
  largest,
  latticeFluid,
  type Validation,
  within,
} from "./validation.ts";

/**
 * The lattice viscosity, which the paper leaves open. With Λ fixed, the steady flow does not depend
 * on it.
 */
const VISCOSITY = 1 / 6;
const REYNOLDS = 10;

export const planePoiseuille: Validation = {
  name: "plane-poiseuille",
  source: "Schornbaum and Rüde 2016",
  async *figures(context) {
    const height = 20;
    const peak = REYNOLDS * VISCOSITY / height;
    const placements = {
      bottom: [[0, 1]],
      top: [[19, 20]],
      "both walls": [[0, 1], [19, 20]],
      middle: [[9, 11]],
    };

    for (const [precision, limit] of [["f64", 1e-10], ["f32", 1e-4]] as const) {
      for (const [placement, slabs] of Object.entries(placements)) {
        const errors: number[] = [];
        for (const level of [1, 2, 3]) {
          const flow = e.defineCase({
            domain: { size: [1, height, 1], spacing: 1, periodic: ["x", "z"] },
            fluid: latticeFluid(1),
            acceleration: [8 * VISCOSITY * peak / height ** 2, 0, 0],
            boundaries: { yMin: e.wall(), yMax: e.wall() },
            refine: slabs.map(([from, to]) =>
              e.inside(e.box({ min: [0, from, 0], max: [1, to, 1] }), { level })
            ),
            collision: e.trt({ magic: 3 / 16 }),
          });

          using last = await finalStep(flow, inPrecision(context, precision), { steps: 7000 });
          const cells = await cellsOf(last, "velocity");
          const gaps = cells.map(({ position: [, y], value: [u] }) =>
            u / peak - 4 * y * (height - y) / height ** 2
          );
          errors.push(largest(gaps));
        }
        yield below(`${precision}, ${placement}, L∞ on 2 to 4 levels`, largest(errors), limit);
      }
    }
  },
};

/** The errors of the flow rate and of the profile in a pipe of diameter 1 with staircase walls. */
async function pipeErrors(
  context: Context,
  across: number,
  refine: readonly e.Refinement[],
): Promise<Record<string, number>> {
  const spacing = 1 / across;
  const viscosity = 1 / REYNOLDS;
  const flow = e.defineCase({
    domain: { origin: [0, -0.5, -0.5], size: [spacing, 1, 1], spacing, periodic: ["x"] },
    fluid: { viscosity, soundSpeed: viscosity / VISCOSITY / spacing / Math.sqrt(3) },
    acceleration: [16 * viscosity, 0, 0],
    boundaries: { yMin: e.wall(), yMax: e.wall(), zMin: e.wall(), zMax: e.wall() },
    bodies: { pipe: e.outside(e.cylinder({ center: [0, 0, 0], axis: "x", diameter: 1 })) },
    walls: "staircase",
    refine,
    collision: e.trt({ magic: 3 / 16 }),
  });

  // The slowest mode has fallen to 1e-7 by then.
  using last = await finalStep(flow, inPrecision(context, "f64"), { time: 7 });
  let rate = 0;
  let l1 = 0;
  let l2 = 0;
  let worst = 0;
  for (const { spacing: size, position: [, y, z], value: [u] } of await cellsOf(last, "velocity")) {
    const error = Math.abs(u - 1 + 4 * (y ** 2 + z ** 2));
    const volume = size ** 3 / spacing;
    rate += u * volume;
    l1 += error * volume;
    l2 += error ** 2 * volume;
    worst = Math.max(worst, error);
  }

  return {
    "flow rate": Math.abs(rate / (Math.PI / 8) - 1),
    "L1": l1,
    "L2": Math.sqrt(l2),
    "L∞": worst,
  };
}

/**
 * Refines whole blocks of 10 cells, as the paper does. A block is chosen by the distances of its
 * nearest and farthest corners from the pipe's axis.
 */
function blocks(isChosen: (nearest: number, farthest: number) => boolean): e.Refinement[] {
  const starts = [-3, -2, -1, 0, 1, 2];
  const nearSide = (start: number): number => (Math.abs(start + 0.5) - 0.5) / 6;
  const farSide = (start: number): number => (Math.abs(start + 0.5) + 0.5) / 6;
  return starts.flatMap((j) => starts.map((k) => [j, k]))
    .filter((block) =>
      isChosen(Math.hypot(...block.map(nearSide)), Math.hypot(...block.map(farSide)))
    )
    .map(([j, k]) => e.box({ min: [0, j / 6, k / 6], max: [1, (j + 1) / 6, (k + 1) / 6] }))
    .map((box) => e.inside(box, { level: 1 }));
}

export const pipePoiseuille: Validation = {
  name: "pipe",
  source: "Schornbaum and Rüde 2016, table 1",
  async *figures(context) {
    // The errors are in thousandths, in the order of `pipeErrors`, and `shares` are their
    // tolerances.
    const rows = [
      {
        name: "global (0)",
        across: 60,
        refine: [],
        errors: [7.96, 3.48, 4.28, 19.2],
        shares: [0.02, 0.02, 0.02, 0.02],
      },
      {
        name: "centre (1)",
        across: 60,
        refine: blocks((nearest) => nearest === 0),
        errors: [7.95, 3.46, 4.27, 19.2],
        shares: [0.03, 0.03, 0.03, 0.03],
      },
      {
        name: "wall (1)",
        across: 60,
        refine: blocks((nearest, farthest) => nearest < 0.5 && farthest > 0.5),
        errors: [5.14, 2.17, 2.54, 8.92],
        shares: [0.1, 0.1, 0.1, 0.02],
      },
      {
        name: "global (1)",
        across: 120,
        refine: [],
        errors: [4.98, 2.06, 2.43, 8.92],
        shares: [0.02, 0.02, 0.02, 0.02],
      },
    ];
    const chosen = context.quick ? rows.slice(0, 2) : rows;
    for (const { name, across, refine, errors, shares } of chosen) {
      const measured = Object.entries(await pipeErrors(context, across, refine));
      yield* measured.map(([norm, value], k) =>
        within(`${name}, ${norm}`, value, errors[k] / 1000, shares[k])
      );
    }
  },
};
