/** What models, probes and files cost, each against a run without them. */
import { lastValueFrom, type OperatorFunction, pipe, skip, tap } from "rxjs";
import * as e from "eddyline";
import { channelCase } from "../flows/channel.ts";
import { bubbleAir } from "../flows/moist_bubble.ts";
import { sphereFromStl } from "../flows/sphere.ts";
import { ADAPTIVE_FLOWS, type AdaptiveFlow } from "../flows/adaptive.ts";
import { adaptiveCost } from "./adaptive_cost.ts";
import { tube, vortex } from "./flows.ts";
import { LIQUID_COSTS } from "./liquid_cost.ts";
import { modelCost, pageCost, probeCost, timeRun } from "./timing.ts";

/** The sizes and the back end of a bench. */
export interface Setting {
  readonly options: e.SimulateOptions;
  /** The edge of the uniform cube. At 192, the grids are the ones that the names say. */
  readonly side: number;
  /** How long each run is stepped. */
  readonly seconds: number;
}

/** One figure of `eddyline bench`. */
export interface Cost {
  readonly name: string;
  readonly unit: string;
  measure(setting: Setting): Promise<number>;
}

/** The share that so many probes or microphones add to a step. */
function measuringCost(
  name: string,
  count: number,
  at: (point: e.Vector) => OperatorFunction<e.Step, e.Sample>,
): Cost {
  return {
    name,
    unit: "% of a step",
    async measure({ options, side, seconds }): Promise<number> {
      const measures = Array.from(
        { length: count },
        (_, k) => at([0.3, 0.5, 0.7].map((share) => share * side * (k + 1) / count)),
      );
      return 100 *
        await probeCost(vortex(side, { collision: e.bgk() }), options, 3 * seconds, measures);
    },
  };
}

function wallModelCost(method: e.WallModelOptions["method"]): Cost {
  return {
    name: `wall model ${method}, channel of 20 cells per half height`,
    unit: "% of a step",
    async measure({ options, side, seconds }): Promise<number> {
      const { flow, walls, along } = channelCase({
        frictionReynolds: 950,
        cells: Math.ceil(20 * side / 192),
      });
      const driven = pipe(e.smagorinsky(), e.holdBulkVelocity(along));
      return 100 *
        await modelCost(flow, options, seconds, driven, e.wallModel({ on: walls, method }));
    },
  };
}

function moistCost(model: e.MoistAirOptions["model"]): Cost {
  return {
    name: `moist air ${model}, 4 million cells`,
    unit: "% of a step",
    async measure({ options, side, seconds }): Promise<number> {
      const cells = Math.round(side * 160 / 192);
      const flow = e.defineCase({
        domain: { size: [3600, 3600, 3600], spacing: 3600 / cells, periodic: ["x", "y"] },
        fluid: { viscosity: 1, soundSpeed: 85 },
        boundaries: { zMin: e.slip(), zMax: e.slip() },
      });
      return 100 * await modelCost(flow, options, seconds, tap(), bubbleAir(model));
    },
  };
}

/** The seconds from reading an STL file to the end of the first step. */
function stlCost(triangles: number): Cost {
  return {
    name: `STL of ${triangles.toLocaleString("en")} triangles, read and placed on 10 million cells`,
    unit: "s",
    async measure({ options, side }): Promise<number> {
      let start = 0;
      const divisions = Math.ceil(Math.sqrt(triangles / 12) * side / 192);
      const ball = await sphereFromStl(divisions, () => start = performance.now());
      const read = performance.now() - start;
      const flow = e.defineCase({
        domain: {
          origin: [-0.75, -0.75, -0.75],
          size: [1.5, 1.5, 1.5],
          spacing: 1.5 / Math.round(side * 228 / 192),
          periodic: ["x", "y", "z"],
        },
        fluid: { viscosity: 1e-3 },
        reference: { speed: 1 },
        bodies: { ball },
      });
      return read / 1000 + (await timeRun(flow, options, 0)).startSeconds;
    },
  };
}

/**
 * The time of an adaptive run, and the share of its regrids. The share reuses the runs that gave
 * the time.
 */
function adaptiveCosts(flow: AdaptiveFlow): Cost[] {
  let last: Awaited<ReturnType<typeof adaptiveCost>> | undefined;
  return (["time", "regrids"] as const).map((figure) => ({
    name: `adaptive ${flow.name}, ${figure}`,
    unit: figure === "time" ? "% of the uniform finest grid's" : "% of the run",
    async measure({ options, side }): Promise<number> {
      if (figure === "time" || !last) last = await adaptiveCost(flow, options, side / 192);
      return 100 * last[figure];
    },
  }));
}

const NEWTON_STEPS: Cost = {
  name: "D2Q21 compressible, mean of Newton's steps in a cell",
  unit: "steps",
  async measure({ options, side }): Promise<number> {
    const flow = tube(side, {});
    const steps = e.simulate(flow, options).pipe(e.until({ steps: 100 }), skip(1));
    const { mean } = await lastValueFrom(
      steps.pipe(tap((step) => step.release()), e.integral("newtonSteps"), e.statistics()),
    );
    return mean[0];
  },
};

/** Returns the figures that follow the rows of `eddyline bench`, for one back end. */
export function allCosts(): Cost[] {
  return [
    measuringCost("ten probes", 10, (point) => e.probe("velocity", point)),
    measuringCost("100 microphones", 100, e.microphone),
    {
      name: "an open live page",
      unit: "% of a step",
      measure: async ({ options, side, seconds }) =>
        100 * await pageCost(vortex(side, { collision: e.bgk() }), options, seconds),
    },
    {
      name: "start of 10 million cells, to the end of the first step",
      unit: "s",
      measure: async ({ options, side }) =>
        (await timeRun(vortex(Math.round(side * 216 / 192), {}), options, 0)).startSeconds,
    },
    ...(["partialSlip", "reconstruction"] as const).map(wallModelCost),
    ...(["twoEquation", "oneEquation"] as const).map(moistCost),
    ...[1e5, 1e6].map(stlCost),
    NEWTON_STEPS,
    ...ADAPTIVE_FLOWS.flatMap(adaptiveCosts),
    ...LIQUID_COSTS,
  ];
}
