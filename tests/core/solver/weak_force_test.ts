// A force that adds less in a step than f32 can tell from the momentum.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { accelerating, after, assertClose, axesOf, WASM } from "../../support/flows.ts";
import { withWarnings } from "../../support/meshes.ts";
import { COLLISIONS } from "../../support/models.ts";

for (const [name, collision] of Object.entries(COLLISIONS)) {
  Deno.test(`${name} gains the speed of Newton's law from a weak force in f32`, async () => {
    const dimensions = collision.method.lattices.includes("D2Q9") ? 2 : 3;
    const cut = (vector) => vector.slice(0, dimensions);
    const flow = e.defineCase({
      domain: { size: cut([0.002, 0.002, 0.002]), spacing: 0.001, periodic: axesOf(dimensions) },
      fluid: { viscosity: 1.5e-5, soundSpeed: 343 },
      acceleration: cut([3e-4, -2e-4, 0]),
      initial: () => ({ velocity: cut([0.01, 0.007, 0.003]) }),
      collision,
    });
    using last = await after(flow, 3000, WASM);
    const [[u, v]] = await last.sample("velocity", [cut([0.001, 0.001, 0.001])]);
    assertClose([(u - 0.01) / 3e-4 / last.time, (v - 0.007) / -2e-4 / last.time], [1, 1], 0.01);
  });
}

Deno.test("a run says so where its precision rounds a force away", async () => {
  const warningsIn = async (precision) => {
    const flow = accelerating({ acceleration: [1e-3, 0] });
    const [last, warnings] = await withWarnings(() => after(flow, 1, { ...WASM, precision }));
    last.release();
    return warnings;
  };
  assert.match(await warningsIn("f16"), /f16 rounds away.*"f32"/);
  assert.equal(await warningsIn("f32"), "");
});
