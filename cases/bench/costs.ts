/** What models, probes and files cost, each against a run without them. */
import { type OperatorFunction, pipe, tap } from "rxjs";
import * as e from "eddyline";
import { channelCase } from "../flows/channel.ts";
import { bubbleAir } from "../flows/moist_bubble.ts";
import { sphereFromStl } from "../flows/sphere.ts";
import { vortex } from "./flows.ts";
import { modelCost, pageCost, probeCost, timeRun } from "./timing.ts";

/** The sizes and the back end of a bench. */
export interface Setting {
  readonly options: e.SimulateOptions;
  /** The edge of the uniform cube. At 192, the grids are the ones that the names say. */
  readonly side: number;
  readonly seconds: number;
}

/** One figure of `eddyline bench`. */
export interface Cost {
  readonly name: string;
  readonly unit: "% of a step" | "s";
  measure(setting: Setting): Promise<number>;
}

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
      const cells = Math.round(side * 160 / 192),
        flow = e.defineCase({
          domain: { size: [3600, 3600, 3600], spacing: 3600 / cells, periodic: ["x", "y"] },
          fluid: { viscosity: 1, soundSpeed: 85 },
          boundaries: { zMin: e.slip(), zMax: e.slip() },
        });
      return 100 * await modelCost(flow, options, seconds, tap(), bubbleAir(model));
    },
  };
}

function stlCost(triangles: number): Cost {
  return {
    name: `STL of ${triangles.toLocaleString("en")} triangles, read and placed on 10 million cells`,
    unit: "s",
    async measure({ options, side }): Promise<number> {
      let start = 0;
      const divisions = Math.ceil(Math.sqrt(triangles / 12) * side / 192);
      const ball = await sphereFromStl(divisions, () => start = performance.now()),
        read = performance.now() - start;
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

export const COSTS: readonly Cost[] = [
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
];
