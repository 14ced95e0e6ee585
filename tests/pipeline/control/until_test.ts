import assert from "node:assert/strict";
import * as e from "eddyline";
import { accelerating, assertClose, lastOf } from "../../support/flows.ts";

Deno.test("until stops at the first step that reaches a time, or when the flow is steady", async () => {
  const flow = accelerating();
  const steps = e.simulate(flow, { backend: "wasm" });
  assert.equal((await lastOf(steps, e.until({ time: 7 * flow.timeStep }))).step, 7);
  assert.equal((await lastOf(steps, e.until({ time: 7.1 * flow.timeStep }))).step, 8);
  const channel = accelerating({
    domain: { size: [1, 1], spacing: 0.125, periodic: ["x"] },
    fluid: { viscosity: 0.2 },
    boundaries: { yMin: e.wall(), yMax: e.wall() },
    collision: e.trt(),
  });
  using last = await lastOf(
    e.simulate(channel, { backend: "wasm" }),
    e.until({ steady: 1e-5, time: 100 }),
  );
  assert.ok(last.time < 20);
  assertClose(
    await last.sample("velocity", [[0.5, 0.4375]]),
    [[0.5 * 0.4375 * 0.5625 / 0.4, 0]],
    1e-5,
  );
});
