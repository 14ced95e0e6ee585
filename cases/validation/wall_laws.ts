/** Wall models where the answer is known exactly. */
import { lastValueFrom, skipWhile } from "rxjs";
import * as e from "eddyline";
import { FITTED_WALL_LAW, WALL_LAW_SPEEDS } from "./references/values.ts";
import { inPrecision, latticeFluid, type Validation, within } from "./validation.ts";

/** Takes one step of a uniform stream over a floor with a wall model, in lattice units. */
function overFloor(
  speed: number,
  viscosity: number,
  model: Omit<e.WallModelOptions, "on">,
  options: e.SimulateOptions,
): Promise<e.Step> {
  const flow = e.defineCase({
    domain: { size: [2, 8, 2], spacing: 1, periodic: ["x", "z"] },
    fluid: latticeFluid(0.5 + 3 * viscosity),
    boundaries: { yMin: e.wall(), yMax: e.slip() },
    initial: () => ({ velocity: [0.6 * speed, 0, 0.8 * speed] }),
    // One step gives no turbulence the time to need a model.
    acknowledge: ["cellReynolds"],
  });
  return lastValueFrom(
    e.simulate(flow, options).pipe(e.wallModel({ on: "yMin", ...model }), e.until({ steps: 1 })),
  );
}

async function frictionVelocity(step: e.Step): Promise<number> {
  return Math.sqrt(Math.hypot(...(await step.surface("yMin", "wallStress")).value[0]));
}

export const streamOverWall: Validation = {
  name: "wall-laws",
  source: "Malaspinas and Sagaut 2014; values by references/formulas.ts",
  async *figures({ options }) {
    const friction = 0.004;
    for (const law of ["musker", "boundaryLayer"] as const) {
      for (const { yPlus, ...speeds } of WALL_LAW_SPEEDS) {
        // The law is fitted 2.5 cells from the wall.
        using step = await overFloor(
          speeds[law] * friction,
          2.5 * friction / yPlus,
          { law },
          options,
        );
        yield within(
          `${law}: friction velocity at y+ = ${yPlus}`,
          await frictionVelocity(step),
          friction,
          1e-4,
        );
      }
    }

    const fitted = FITTED_WALL_LAW;
    using rebuilt = await overFloor(fitted.secondCellSpeed, fitted.viscosity, {
      method: "reconstruction",
    }, options);
    const [velocity] = await rebuilt.sample("velocity", [[0.5, 0.5, 0.5]]);
    yield within(
      "reconstruction: friction velocity",
      await frictionVelocity(rebuilt),
      fitted.frictionVelocity,
      1e-4,
    );
    yield within(
      "reconstruction: speed of the first cell",
      Math.hypot(...velocity),
      fitted.firstCellSpeed,
      1e-4,
    );

    using rough = await overFloor(0.08, 1e-7, { roughness: 0.25 }, options);
    yield within(
      "fully rough: u+ against Nikuradse 1933",
      0.08 / await frictionVelocity(rough),
      2.5 * Math.log(10) + 8.5,
      0.03,
    );
  },
};

export const laminarWallChannel: Validation = {
  name: "wall-curvature",
  source: "Pasquali et al. 2017; Poiseuille flow",
  async *figures(context) {
    const acceleration = 1e-6;
    const viscosity = 0.01;
    for (const fraction of [0.5, 0.25]) {
      const half = 5.5 + fraction;
      const flow = e.defineCase({
        domain: { origin: [0, -7, 0], size: [1, 14, 1], spacing: 1, periodic: ["x", "y", "z"] },
        fluid: latticeFluid(0.5 + 3 * viscosity),
        acceleration: [acceleration, 0, 0],
        bodies: { walls: e.outside(e.box({ min: [-1, -half, -1], max: [2, half, 2] })) },
        collision: e.cumulant({ rates: "magic", limiter: false }),
      });

      // The model joins a steady flow between plain walls.
      using last = await lastValueFrom(
        e.simulate(flow, inPrecision(context, "f64")).pipe(
          skipWhile(({ step }) => step < 20_000),
          e.wallModel({ on: "walls", law: "curvature" }),
          e.until({ steps: 20_001 }),
        ),
      );

      const [[stress]] = (await last.surface("walls", "wallStress")).value;
      yield within(
        `wall stress, ${fraction} cells from the first cell`,
        stress,
        acceleration * half,
        1e-4,
      );

      // The stress at the first cell is exact, so what the curvature adds to it gives the
      // curvature.
      const curvature = (acceleration * 5.5 - stress) / (viscosity * fraction);
      yield within("the curvature that this implies", curvature, -acceleration / viscosity, 1e-4);
    }
  },
};
