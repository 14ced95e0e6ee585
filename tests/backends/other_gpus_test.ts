// What WebGPU leaves to the device, tried by wrapping the adapter's methods.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { after, assertClose, lastOf, taylorGreen, unstable } from "../support/flows.ts";
import { withWarnings } from "../support/meshes.ts";
import { openGpu } from "../support/models.ts";
import { testWith } from "../support/system.ts";

/** Rewrites each shader until the end of its scope, and counts those that have changed. */
function rewritingShaders(rewrite) {
  const create = GPUDevice.prototype.createShaderModule;
  const scope = {
    changed: 0,
    [Symbol.dispose]: () => GPUDevice.prototype.createShaderModule = create,
  };
  GPUDevice.prototype.createShaderModule = function ({ code }) {
    scope.changed += Number(rewrite(code) !== code);
    return create.call(this, { code: rewrite(code) });
  };
  return scope;
}

testWith(
  "Vulkan",
  "f16 keeps a vortex's energy on a GPU that truncates, and flushes subnormals",
  async () => {
    const cut =
      "fn cut(x: f32) -> f32 { return select(bitcast<f32>(bitcast<u32>(x) & 0xffffe000u), 0.0, abs(x) < 0x1p-14); }";
    using shaders = rewritingShaders((code) =>
      /= f16\(/.test(code) ? `${code.replace(/= f16\((.+?)\);/g, "= f16(cut($1));")}\n${cut}` : code
    );
    const [half, full] = await Array.fromAsync(["f16", "f32"], async (precision) => {
      using last = await after(taylorGreen(16).flow, 200, { backend: "webgpu", precision });
      return (await last.total("kineticEnergy"))[0];
    });
    assert.ok(shaders.changed > 0);
    assertClose(half / full, 1, 0.02);
  },
);

testWith(
  "Vulkan",
  "a blow-up is found on a GPU that takes a < b for the opposite of a ≥ b",
  async () => {
    using shaders = rewritingShaders((code) => code.replace(/\b(v\d+) < (v\d+)\b/g, "!($1 >= $2)"));
    const steps = e.simulate(unstable(), { backend: "webgpu" });
    await assert.rejects(
      withWarnings(() => lastOf(steps, e.until({ steps: 5000 }))),
      e.DivergenceError,
    );
    assert.ok(shaders.changed > 0);
  },
);

testWith("Vulkan", "reads within a batch do not lengthen it", async () => {
  const gpu = await openGpu();
  const { stepsPerBatch } = gpu;
  for (let read = 0; read < 12; read++) await gpu.collect();
  assert.equal(gpu.stepsPerBatch, stepsPerBatch);
  gpu.release();
});
