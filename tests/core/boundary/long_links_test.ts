// Walls beyond the middles of their links are as exact as halfway ones, and as stable.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { after, assertClose, F64, facesOn, lastOf } from "../../support/flows.ts";

/** A channel on 8 cells, with both walls at a fraction of a link. It starts from its parabola, plus a flow across it. */
function channelAt(fraction, viscosity, across = 0) {
  const half = 3.5 + fraction;
  const curvature = 2 / half ** 2;
  const exact = (y) => Math.max(0, 1 - (y / half) ** 2);
  const flow = e.defineCase({
    domain: { origin: [0, -6], size: [4, 12], spacing: 1, periodic: ["x"] },
    fluid: { viscosity },
    reference: { speed: 1, mach: 0.15 },
    acceleration: [viscosity * curvature, 0],
    boundaries: facesOn(["y"], e.wall()),
    bodies: { duct: e.outside(e.box({ min: [-9, -half], max: [19, half] })) },
    initial: ([, y]) => ({ velocity: [exact(y), across * Math.sin(2 * y + 1)] }),
  });
  return { flow, exact, curvature };
}

Deno.test("a parabola falls short by ⅛ of its curvature, wherever beyond half a link the wall is", async () => {
  for (const fraction of [0.5, 0.7, 0.95]) {
    const { flow, exact, curvature } = channelAt(fraction, 0.02);
    using last = await lastOf(e.simulate(flow, F64), e.until({ time: 2500 }));
    const [[speed]] = await last.sample("velocity", [[1.5, 0.5]]);
    assertClose((exact(0.5) - speed) / curvature, 1 / 8, 0.01, `at ${fraction}`);
  }
});

Deno.test("sound between two walls dies away at a cell Reynolds number of 500", async () => {
  for (const fraction of [0.1, 0.8, 0.99]) {
    using last = await after(channelAt(fraction, 0.002, 1e-3).flow, 10_000, F64);
    const across = await last.sample("velocity", [0.5, 1.5, 2.5].map((y) => [1.5, y]));
    assert.ok(across.every(([, v]) => Math.abs(v) < 5e-4), `at ${fraction}: ${across}`);
  }
});
