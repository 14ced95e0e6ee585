/**
 * Forced flows along an interface that splits and merges cells: Rohde et al. 2006, in coarse
 * lattice units. Their velocities leave out the half step of the force that ours include.
 */
import * as e from "eddyline";
import {
  below,
  cellsOf,
  finalStep,
  inPrecision,
  largest,
  latticeFluid,
  near,
  type Validation,
} from "./validation.ts";

/** The collision and the coupling of Rohde et al. 2006. */
export const SPLIT_AND_MERGE = {
  collision: e.bgk(),
  coupling: e.conservative({ explosion: "uniform" }),
};

/** Refines a 2D domain of some width from its floor up to a height. */
export function fineBelow(height: number, width: number): e.Refinement[] {
  return [e.inside(e.box({ min: [0, 0], max: [width, height] }), { level: 1 })];
}

export const firstStepAtInterface: Validation = {
  name: "interface-signature",
  source: "Rohde et al. 2006, eq. 3, with its viscosity read as τ/3",
  async *figures(context) {
    const g = 1e-6;
    const halfStep = (y: number): number => g * (y < 8 ? 0.25 : 0.5);
    for (const fineTime of [1.5, 0.8]) {
      const flow = e.defineCase({
        ...SPLIT_AND_MERGE,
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

export const interfaceChannel: Validation = {
  name: "interface-channel",
  source: "Rohde et al. 2006, table I",
  async *figures(context) {
    const g = 1 / 480;
    const viscosity = 1 / 6;
    // The slip that BGK leaves at the walls of a uniform grid, for the coarse level and the fine
    // one.
    const offsets = [-1 / 1920, 3 / 2560];
    for (const height of [4, 2]) {
      const flow = e.defineCase({
        ...SPLIT_AND_MERGE,
        domain: { size: [2, 8], spacing: 1, periodic: ["x"] },
        fluid: latticeFluid(1),
        acceleration: [g, 0],
        boundaries: { yMin: e.wall(), yMax: e.wall() },
        refine: fineBelow(height, 2),
      });

      using last = await finalStep(flow, inPrecision(context, "f64"), { steps: 2000 });
      const cells = await cellsOf(last, "velocity");
      const errors = cells.map(({ level, spacing, position: [, y], value: [u] }) => {
        const exact = g * y * (8 - y) / (2 * viscosity);
        return u - g * spacing / 2 - exact - offsets[level];
      });
      yield below(
        `interface at ${height}, error beyond the uniform grids'`,
        largest(errors),
        1e-10,
      );
    }
  },
};
