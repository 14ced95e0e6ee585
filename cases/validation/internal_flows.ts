/** Internal flows against theory, measurements and fine computations: a fork, a step, a nozzle and a room. */
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import {
  backwardStep,
  ERTURK_REATTACHMENT,
  reattachment,
  STEADY_STEP,
} from "../flows/backward_step.ts";
import { ductCase, fork } from "../flows/duct.ts";
import { runDuct } from "../flows/duct_run.ts";
import { nozzle, NOZZLE_MEASUREMENTS, SETTLED_AFTER, speedsOnAxis } from "../flows/nozzle.ts";
import { ALONG_FLOOR, peakReturn, room, speedAlongFloor, ventilate } from "../flows/room.ts";
import { NOZZLE_SPEEDS } from "./references/values.ts";
import { below, finalStep, reported, type Validation, within } from "./validation.ts";

export const forkedPipe: Validation = {
  name: "forked-pipe",
  source: "two resistances in parallel",
  slow: true,
  async *figures({ options }) {
    // By Poiseuille's law, each branch's own resistance is about 1 % of the one behind it or less.
    const flow = ductCase(fork(), {
      fluid: { viscosity: 1e-6, density: 1000 },
      inlet: "cap_1",
      flowRate: 1e-6,
      profile: "developed",
      resistances: new Map([["cap_2", 3e7], ["cap_3", 1e7]]),
      spacing: 0.0015,
    });
    const run = { inlet: "cap_1", time: 1000, options };
    const { openings: [, wide], imbalance } = await runDuct(flow, run);
    yield below("outflow over inflow, less 1", imbalance, 2e-3);
    yield within("the wide branch's share", wide.share, 0.25, 0.02);
    yield within("its outlet's pressure", wide.pressure, 7.5, 0.02);
  },
};

export const backwardFacingStep: Validation = {
  name: "backward-step",
  source: "Erturk 2008",
  async *figures({ options, quick }) {
    for (const cells of quick ? [16] : [16, 24]) {
      for (const reynolds of [100, 400]) {
        using last = await finalStep(backwardStep(reynolds, cells), options, STEADY_STEP);
        yield within(
          `Re ${reynolds}, ${cells} cells: reattachment`,
          await reattachment(last),
          ERTURK_REATTACHMENT.get(reynolds)!,
          0.03,
        );
      }
    }
  },
};

export const laminarNozzle: Validation = {
  name: "nozzle",
  source: "Hariharan et al. 2011",
  slow: true,
  async *figures({ options }) {
    const cells = 32;
    using last = await finalStep(nozzle(cells), options, { time: SETTLED_AFTER });
    const speeds = await speedsOnAxis(last, cells, NOZZLE_MEASUREMENTS.map(([x]) => x));
    for (const [k, [x, measured]] of NOZZLE_MEASUREMENTS.entries()) {
      const station = `${Math.round(1000 * x)} mm`;
      yield within(`speed on the axis at ${station}`, speeds[k], measured, 0.05);
      yield reported(`against finite differences at ${station}`, speeds[k], NOZZLE_SPEEDS[k][1]);
    }
  },
};

export const ventilatedRoom: Validation = {
  name: "room",
  source: "Restivo 1979; Nielsen 1990",
  slow: true,
  async *figures({ options }) {
    using last = await lastValueFrom(e.simulate(room(2), options).pipe(ventilate(800)));
    const computed = peakReturn(await speedAlongFloor(last));
    const measured = peakReturn(ALONG_FLOOR);
    yield within("peak return flow along the floor", computed.speed, measured.speed, 0.2);
    yield reported("its distance from the supply's wall", computed.at, measured.at);
  },
};
