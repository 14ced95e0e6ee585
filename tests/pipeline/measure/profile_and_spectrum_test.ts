import assert from "node:assert/strict";
import * as e from "eddyline";
import { accelerating, assertClose, F64, facesOn, lastOf, refusal } from "../../support/flows.ts";
import { testWith } from "../../support/system.ts";

const initialStep = (flow, options = F64) => e.simulate(flow, options).pipe(e.until({ steps: 0 }));

for (const [backend, needs] of [["wasm"], ["webgpu", "Vulkan"]]) {
  testWith(
    needs,
    `a profile is the mean over each plane, at the finest spacing there (${backend})`,
    async () => {
      const flow = e.defineCase({
        domain: { size: [1, 1, 0.5], spacing: 0.25, periodic: ["x", "z"] },
        fluid: { viscosity: 0.1, soundSpeed: 20 },
        boundaries: facesOn(["y"], e.wall()),
        refine: [e.inside(e.box({ min: [0, 0, 0], max: [1, 0.25, 0.5] }), { level: 1 })],
        initial: ([x, y, z]) => ({ velocity: [y, x, z + Math.sin(2 * Math.PI * x)] }),
      });
      const across = await lastOf(
        initialStep(flow, { backend }),
        e.profile("velocity", { along: "y" }),
      );
      assertClose(across.position, [0.0625, 0.1875, 0.375, 0.625, 0.875], 1e-12);
      assertClose(across.value, across.position.map((y) => [y, 0.5, 0.25]), 1e-5);
      const along = await lastOf(
        initialStep(flow, { backend }),
        e.profile("velocity", { along: "x" }),
      );
      assertClose(
        along.value.map(([u]) => u),
        new Array(8).fill(0.5),
        1e-5,
        "levels weighted by area",
      );
    },
  );
}

Deno.test("the spectrum puts each mode's energy in its shell, on any number of cells", async () => {
  for (const cells of [16, 12]) {
    const k = 2 * Math.PI / 3;
    const flow = e.defineCase({
      domain: { size: [3, 3, 3], spacing: 3 / cells, periodic: ["x", "y", "z"] },
      fluid: { viscosity: 0.1, soundSpeed: 50 },
      initial: ([x, y, z]) => ({
        velocity: [1 + 2 * Math.sin(2 * k * z), 0, Math.cos(3 * k * x - 4 * k * y)],
      }),
    });
    const { wavenumber, density } = await lastOf(initialStep(flow), e.energySpectrum());
    assertClose(wavenumber[5], 5 * k, 1e-12);
    assertClose(
      density.map((value) => value * k),
      density.map((_, shell) => ({ 0: 0.5, 2: 1, 5: 0.25 })[shell] ?? 0),
      1e-12,
    );
  }
  const channel = accelerating({
    domain: { size: [1, 1], spacing: 0.5, periodic: ["x"] },
    boundaries: facesOn(["y"], e.wall()),
  });
  await assert.rejects(
    lastOf(initialStep(channel), e.energySpectrum()),
    refusal(/periodic on every axis/),
  );
});
