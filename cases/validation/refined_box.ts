/** Waves in a periodic box and in a closed one, whose refined patch must keep mass and momentum. */
import * as e from "eddyline";
import {
  below,
  cellsOf,
  finalStep,
  inPrecision,
  largest,
  latticeFluid,
  type Validation,
} from "./validation.ts";

export const refinedBox: Validation = {
  name: "conservation",
  source: "Schornbaum and Rüde 2016",
  async *figures(context) {
    const side = 16;
    const k = 2 * Math.PI / side;
    const stream = 0.02;
    const wall = e.wall();
    const base = {
      fluid: latticeFluid(0.53),
      initial: ([x, y, z]: e.Vector) => ({
        velocity: [
          stream + 0.04 * Math.sin(k * y),
          stream + 0.04 * Math.cos(k * z),
          stream + 0.04 * Math.sin(k * x),
        ],
      }),
    };

    const size = [side, side, side];
    const periodic = e.defineCase({
      ...base,
      domain: { size, spacing: 1, periodic: ["x", "y", "z"] },
      refine: [e.inside(e.box({ min: [4, 5, 6], max: [10, 11, 12] }), { level: 1 })],
    });
    const closed = e.defineCase({
      ...base,
      domain: { size, spacing: 1 },
      boundaries: {
        xMin: wall,
        xMax: wall,
        yMin: wall,
        yMax: wall,
        zMin: wall,
        zMax: e.wall({ velocity: [0.05, 0, 0] }),
      },
      refine: [e.inside(e.box({ min: [0, 5, 9], max: [7, 11, 16] }), { level: 1 })],
    });

    const change = async (
      flow: e.Case,
      options: e.SimulateOptions,
      quantity: e.Quantity,
    ): Promise<number> => {
      using first = await finalStep(flow, options, { steps: 0 });
      using last = await finalStep(flow, options, { steps: 1000 });
      const before = await first.total(quantity);
      return largest((await last.total(quantity)).map((after, axis) => after / before[axis] - 1));
    };

    for (const [precision, limit] of [["f64", 1e-12], ["f32", 1e-5]] as const) {
      const options = inPrecision(context, precision);
      yield below(
        `${precision}, fine cube, mass drift`,
        await change(periodic, options, "density"),
        limit,
      );
      yield below(
        `${precision}, fine cube, momentum drift`,
        await change(periodic, options, "momentum"),
        limit,
      );
      yield below(
        `${precision}, walls across the interface, mass drift`,
        await change(closed, options, "density"),
        limit,
      );
    }

    const velocities = async (threads: number): Promise<number[]> => {
      using last = await finalStep(closed, { ...context.options, threads }, { steps: 1000 });
      return (await cellsOf(last, "velocity")).flatMap(({ value }) => value);
    };
    const alone = await velocities(1);
    yield below(
      "difference between 1 and 3 threads",
      largest((await velocities(3)).map((u, k) => u - alone[k])),
      0,
    );
  },
};
