/** The cylinder in a channel of Schäfer and Turek 1996, against the later reference values. */
import { lastValueFrom, type MonoTypeOperatorFunction, skipWhile, tap } from "rxjs";
import * as e from "eddyline";
import {
  below,
  between,
  type Context,
  inPrecision,
  type Validation,
  within,
} from "./validation.ts";

const DIAMETER = 0.1;
const HEIGHT = 0.41;

/** The inflow's profile, which is 0 at the walls and 1 in the middle of the channel. */
function parabola(across: number): number {
  return 4 * across * (HEIGHT - across) / HEIGHT ** 2;
}

/** The 2D channel, on the grid of cases/cylinder.ts. The inflow rises over `ramp` seconds. */
function channel2d(
  peakSpeed: number,
  spacing: number,
  ramp: number,
  changes: Partial<e.CaseDefinition> = {},
): e.Case {
  return e.defineCase({
    domain: { size: [2.2, HEIGHT], spacing },
    fluid: { viscosity: 1e-3 },
    reference: { speed: peakSpeed, mach: 0.1 },
    boundaries: {
      xMin: e.inlet({ velocity: ([, y]) => [peakSpeed * parabola(y), 0], ramp }),
      xMax: e.outlet(),
      yMin: e.wall(),
      yMax: e.wall(),
    },
    bodies: { cylinder: e.circle({ center: [0.2, 0.2], diameter: DIAMETER }) },
    refine: [
      e.inside(e.box({ min: [0, 0], max: [1.2, HEIGHT] }), { level: 1 }),
      e.inside(e.box({ min: [0.05, 0], max: [0.7, HEIGHT] }), { level: 2 }),
    ],
    ...changes,
  });
}

/** The statistics of the force coefficients over the last fifth of a run. */
function coefficients(
  flow: e.Case,
  { options }: Context,
  scales: { readonly time: number; readonly speed: number; readonly area: number },
  also: MonoTypeOperatorFunction<e.Step> = tap(),
): Promise<e.Statistics> {
  const { time, speed, area } = scales;
  return lastValueFrom(
    e.simulate(flow, options).pipe(
      tap((step) => step.release()),
      e.until({ time }),
      skipWhile((step) => step.time < 0.8 * time),
      also,
      e.forces("cylinder"),
      e.coefficients({ speed, area }),
      e.statistics(),
    ),
  );
}

export const steadyCylinder: Validation = {
  name: "cylinder-steady",
  source: "Schäfer and Turek 1996, 2D-1; values of Nabh 1998",
  async *figures(context) {
    const pressures: number[] = [];
    const meanPressure = (x: number, k: number): MonoTypeOperatorFunction<e.Step> =>
      e.branch(
        e.probe("pressure", [x, 0.2]),
        e.statistics(),
        tap(({ mean }) => pressures[k] = mean[0]),
      );

    const { mean } = await coefficients(
      channel2d(0.3, 0.01, 8),
      context,
      { time: 30, speed: 0.2, area: DIAMETER },
      (steps) => steps.pipe(meanPressure(0.15, 0), meanPressure(0.25, 1)),
    );
    yield within("drag", mean[0], 5.57953523384, 0.01);
    yield within("lift", mean[1], 0.010618948146, 0.05);
    yield within("pressure difference", pressures[0] - pressures[1], 0.11752016697, 0.02);
  },
};

/** Case 2D-2 on a grid, with a relative tolerance for each of its figures. */
function sheddingCylinder(
  name: string,
  spacing: number,
  { drag, strouhal, lift }: Readonly<Record<"drag" | "strouhal" | "lift", number>>,
): Validation {
  return {
    name,
    source: "Schäfer and Turek 1996, 2D-2; values of FeatFlow",
    slow: spacing < 0.01,
    async *figures(context) {
      const { max, frequency } = await coefficients(channel2d(1.5, spacing, 2), context, {
        time: 8,
        speed: 1,
        area: DIAMETER,
      });
      yield within("peak drag", max[0], 3.2274, drag);
      yield within("Strouhal number", frequency[1] * DIAMETER, 0.30184, strouhal);
      yield within("peak lift", max[1], 0.9866, lift);
    },
  };
}

export const cylinder: Validation = sheddingCylinder("cylinder", 0.01, {
  drag: 0.02,
  strouhal: 0.02,
  lift: 0.05,
});
export const fineCylinder: Validation = sheddingCylinder("cylinder-fine", 0.005, {
  drag: 0.01,
  strouhal: 0.01,
  lift: 0.02,
});

export const halfPrecisionCylinder: Validation = {
  name: "cylinder-f16",
  source: "Schäfer and Turek 1996, 2D-2; against the same run in f32",
  slow: true,
  async *figures(context) {
    const runIn = (precision: e.Precision): Promise<e.Statistics> => {
      const options = inPrecision(context, precision);
      const scales = { time: 8, speed: 1, area: DIAMETER };
      return coefficients(channel2d(1.5, 0.01, 2), { ...context, options }, scales);
    };
    const half = await runIn("f16");
    const single = await runIn("f32");
    yield within("peak drag", half.max[0], single.max[0], 0.01);
    yield within(
      "Strouhal number",
      half.frequency[1] * DIAMETER,
      single.frequency[1] * DIAMETER,
      0.01,
    );
  },
};

export const cylinder3d: Validation = {
  name: "cylinder-3d",
  source: "Schäfer and Turek 1996, 3D-1Z; value of FeatFlow",
  slow: true,
  async *figures(context) {
    const flow = e.defineCase({
      domain: { size: [2.5, HEIGHT, HEIGHT], spacing: 0.01 },
      fluid: { viscosity: 1e-3 },
      reference: { speed: 0.45, mach: 0.1 },
      boundaries: {
        xMin: e.inlet({
          velocity: ([, y, z]) => [0.45 * parabola(y) * parabola(z), 0, 0],
          ramp: 6,
        }),
        xMax: e.outlet(),
        yMin: e.wall(),
        yMax: e.wall(),
        zMin: e.wall(),
        zMax: e.wall(),
      },
      bodies: { cylinder: e.cylinder({ center: [0.5, 0.2, 0], axis: "z", diameter: DIAMETER }) },
      refine: [e.inside(e.box({ min: [0.36, 0.07, 0], max: [0.7, 0.33, HEIGHT] }), { level: 1 })],
    });
    const { mean } = await coefficients(flow, context, {
      time: 14,
      speed: 0.2,
      area: DIAMETER * HEIGHT,
    });
    yield within("drag", mean[0], 6.18533, 0.02);
  },
};

export const quadtreeCylinder: Validation = {
  name: "bfecc-cylinder",
  source: "Chen et al. 2011; Schäfer and Turek 1996, 2D-2",
  slow: true,
  async *figures(context) {
    const runWith = (correction: boolean): Promise<e.Statistics> => {
      const flow = channel2d(1.5, 0.01, 2, {
        reference: { speed: 1.5, mach: 0.1 * Math.sqrt(3) },
        refine: [
          e.inside(e.box({ min: [0, 0], max: [0.9, 0.41] }), { level: 1 }),
          e.inside(e.box({ min: [0.11, 0.11], max: [0.35, 0.29] }), { level: 2 }),
        ],
        collision: e.bgk({ equilibrium: "incompressible" }),
        coupling: e.bfecc({ correction }),
      });
      return coefficients(flow, context, { time: 1e5 * flow.timeStep, speed: 1, area: 0.1 });
    };

    const { max, frequency } = await runWith(true);
    yield between("Strouhal number", 0.1 * frequency[1], 0.295, 0.305);
    yield within("peak drag", max[0], 3.24, 0.02);
    yield within("peak lift", max[1], 1, 0.05);
    const plain = await runWith(false);
    yield below("lift amplitude without the correction", (plain.max[1] - plain.min[1]) / 2, 0.05);
  },
};
