// Flow rates and means on sections and names, against the conservation of mass and exact integrals.
import assert from "node:assert/strict";
import { of } from "rxjs";
import * as e from "eddyline";
import { after, assertClose, F64, facesOn, lastOf, refusal, WASM } from "../../support/flows.ts";
import { scratch, testWith } from "../../support/system.ts";

const measured = async (step, operator) => (await lastOf(of(step), operator)).value;
const flowThrough = async (step, where) => (await measured(step, e.flowRate(where)))[0];
const cut = (point, normal, within) => e.section({ point, normal, within });

/** A channel of height 1 that carries 1 m²/s. */
const channel = (extra = {}) =>
  e.defineCase({
    domain: { size: [3, 1], spacing: 1 / 12 },
    fluid: { viscosity: 0.2 },
    reference: { speed: 1.5, mach: 0.04 },
    boundaries: {
      xMin: e.inlet({ velocity: [1, 0] }),
      xMax: e.outlet(),
      ...facesOn(["y"], e.wall()),
    },
    ...extra,
  });

Deno.test("every cut of a steady channel carries the inlet's flow, and two branches share it", async () => {
  const island = e.box({ min: [1, 0.25], max: [2, 0.5] });
  const zone = e.inside(e.circle({ center: [2.5, 0.5], diameter: 0.3 }), { level: 1 });
  for (const [refine, tolerance] of [[[], 1e-6], [[zone], 1e-3]]) {
    const flow = channel({ bodies: { island }, walls: "staircase", refine });
    using last = await lastOf(e.simulate(flow, F64), e.until({ steady: 1e-8, time: 30 }));
    assertClose(await flowThrough(last, "xMin"), -1, 1e-12);
    const cuts = [[0, 0], [3, 0], [0.625, 0], [1.5, 1], [1, -0.7], [2.45, 0.3], [0.11, 0.2]];
    for (const [x, lean] of cuts) {
      assertClose(await flowThrough(last, cut([x, 0.5], [1, lean])), 1, tolerance, `${x} ${lean}`);
    }

    const branchOf = (min, max) => flowThrough(last, cut([1.5, 0.4], [-2, 0], e.box({ min, max })));
    const branches = [await branchOf([0, 0], [3, 0.25]), await branchOf([0, 0.5], [3, 1])];
    assertClose(branches[0] + branches[1], -1, 1e-6);
    assert.ok(branches[0] < 0 && branches[1] < 4 * branches[0]);
  }
});

Deno.test("cuts between curved walls carry the outlet's flow too, slivers included", async () => {
  const duct = e.rotate(e.box({ min: [-5, 0.1], max: [9, 0.62] }), { degrees: 6 });
  const bodies = { duct: e.outside(duct), rod: e.circle({ center: [2, 0.5], diameter: 0.15 }) };
  const flow = channel({ bodies, fluid: { viscosity: 0.1 }, reference: { speed: 4, mach: 0.02 } });
  using last = await lastOf(e.simulate(flow, F64), e.until({ steady: 1e-7, time: 10 }));
  const outflow = await flowThrough(last, "xMax");
  for (const [x, lean] of [[0, 0], [0.5, 0.1], [1.3, -1], [1.95, 0.4], [2.05, 0], [3, 0]]) {
    assertClose(await flowThrough(last, cut([x, 0.5], [1, lean])) / outflow, 1, 1e-5, `x = ${x}`);
  }
});

Deno.test("a uniform stream has its exact flow across zones, mirrors, windows and seams", async () => {
  const velocity = [1, 0, 0];
  const flow = e.defineCase({
    domain: { size: [2, 1, 1], spacing: 1 / 8, periodic: ["x"] },
    fluid: { viscosity: 0.1 },
    reference: { speed: 1, mach: 0.1 },
    initial: () => ({ velocity }),
    boundaries: facesOn(["y", "z"], e.slip()),
    refine: [e.inside(e.sphere({ center: [1, 0.4, 0.3], diameter: 0.3 }), { level: 1 })],
  });
  using last = await after(flow, 2);
  const cuts = [[0, 0, 0], [2, 0, 0], [0.75, 0, 0], [0.9, 0.5, -0.8], [1.17, -0.9, 0.3]];
  for (const [x, ...lean] of cuts) {
    assertClose(await flowThrough(last, cut([x, 0.5, 0.5], [1, ...lean])), 1, 1e-12, `x = ${x}`);
  }
  const window = e.sphere({ center: [0.3, 0.52, 0.47], diameter: 0.6 });
  assertClose(await flowThrough(last, cut([0.3, 0, 0], velocity, window)), 0.09 * Math.PI, 2e-3);
});

/** Poiseuille's flow of mean speed 1 in a pipe of diameter 1, with a linear pressure and dye. */
function pipe(cells, options) {
  const squaredRadius = (y, z) => (y - 0.013) ** 2 + (z + 0.021) ** 2;
  const flow = e.defineCase({
    domain: {
      origin: [0, -0.625, -0.625],
      size: [1.5, 1.25, 1.25],
      spacing: 1 / cells,
      periodic: ["x"],
    },
    fluid: { viscosity: 0.1 },
    reference: { speed: 2, mach: 0.05 },
    initial: ([x, y, z]) => ({ velocity: [2 - 8 * squaredRadius(y, z), 0, 0], pressure: x + y }),
    boundaries: facesOn(["y", "z"], e.wall()),
    bodies: { pipe: e.outside(e.cylinder({ center: [0, 0.013, -0.021], axis: "x", diameter: 1 })) },
  });
  return after(
    flow,
    0,
    options,
    e.scalar("dye", { diffusivity: 0.1, initial: ([, , z]) => 3 + z }),
  );
}

const SLANT = cut([0.7, 0.013, -0.021], [1, 0.6, -0.4]);

Deno.test("the mean over a slanted cut of a pipe converges at second order", async () => {
  const errors = [];
  for (const cells of [8, 16]) {
    using step = await pipe(cells, F64);
    errors.push(Math.abs((await measured(step, e.meanOver("velocity", SLANT)))[0] - 1));
    assertClose(await measured(step, e.meanOver("pressure", SLANT)), [0.713], 5e-4);
    assertClose(await measured(step, e.meanOver("dye", SLANT)), [2.979], 5e-4);
    assertClose(await measured(step, e.meanOver("dye", "pipe")), [2.979], 5e-3);
  }
  assert.ok(errors[1] < 0.015 && errors[1] < errors[0] / 3, `${errors}`);
});

for (const [backend, part] of [["native", "cc"], ["webgpu", "Vulkan"]]) {
  testWith(part, `a section gives the same on ${backend} as on Wasm`, async () => {
    const slant = cut([1, 0.5], [1, 0.4]);
    const values = [];
    for (const options of [WASM, { backend, threads: 1 }]) {
      using last = await after(channel(), 60, options);
      values.push([
        await flowThrough(last, slant),
        ...await measured(last, e.meanOver("velocity", slant)),
      ]);
    }
    assertClose(values[1], values[0], 1e-4);
  });
}

Deno.test("a replay measures on sections and faces", async () => {
  using folder = scratch();
  const steps = e.simulate(channel(), WASM);
  using _ = await lastOf(steps, e.until({ time: 4 }), e.writeHdf5(`${folder.path}/flow`));
  const replayed = async (operator) =>
    (await lastOf(e.replay(`${folder.path}/flow`), operator)).value;
  assertClose(await replayed(e.flowRate(cut([2, 0.5], [1, 0.5]))), [1], 0.01);
  assertClose(await replayed(e.flowRate("xMax")), [1], 0.02);
  // Poiseuille's gradient is 12 ρ ν U / H².
  assertClose(await replayed(e.meanOver("pressure", cut([2, 0], [1, 0]))), [2.4], 0.06);
  await assert.rejects(replayed(e.flowRate("drain")), refusal(/"drain" is neither/));
});

Deno.test("a section without fluid, an unknown name and a bad plane are refused", async () => {
  const block = e.box({ min: [1, 0], max: [2, 0.5] });
  const refused = (operator, pattern) =>
    assert.rejects(
      lastOf(e.simulate(channel({ bodies: { block } }), WASM), e.until({ steps: 1 }), operator),
      refusal(pattern),
    );
  const inBlock = cut([1.5, 0], [1, 0], e.circle({ center: [1.5, 0.2], diameter: 0.2 }));
  await refused(e.flowRate(cut([3.1, 0], [1, 0])), /cuts no fluid.\nPut it across the fluid/);
  await refused(e.flowRate(inBlock), /cuts no fluid within its shape/);
  await refused(e.meanOver("pressure", inBlock), /cuts no fluid within its shape/);
  await refused(e.flowRate("xmax"), /named "xmax"/);
  await refused(e.meanOver("pressure", cut([1, 0, 0], [1, 0, 0])), /not a point in 2D/);
  assert.throws(() => cut([1, 0], [0, 0]), refusal(/section.normal/));
  assert.throws(() => cut([1, 0], [1, 0, 0]), refusal(/mixes 2D and 3D/));
  assert.throws(() => e.flowRate({ point: [1, 0] }), refusal(/or section/));
});
