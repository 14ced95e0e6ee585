import assert from "node:assert/strict";
import * as e from "eddyline";
import { bubbleAir, bubbleCase } from "../../../cases/flows/moist_bubble.ts";
import {
  after,
  assertClose,
  cellsOf,
  F64,
  facesOn,
  lastOf,
  refusal,
  WASM,
} from "../../support/flows.ts";

const column = (extra = {}) =>
  e.defineCase({
    domain: { size: [400, 400, 1000], spacing: 100, periodic: ["x", "y"] },
    fluid: { viscosity: 1, soundSpeed: 100 },
    boundaries: facesOn(["z"], e.slip()),
    ...extra,
  });
const NEUTRAL = { base: () => ({ potentialTemperature: 300, vapor: 0.005 }), surfacePressure: 1e5 };
const at = async (step, quantity, height) => (await step.sample(quantity, [[150, 150, height]]))[0];

Deno.test("neutral air cools with height at the adiabatic rate", async () => {
  using first = await after(column(), 0, F64, e.moistAir(NEUTRAL));
  assertClose(
    await at(first, "temperature", 850),
    300 - 850 * 9.81 / 1005 / (1 + 0.608 * 0.005),
    1e-4,
  );
});

for (const model of ["twoEquation", "oneEquation"]) {
  Deno.test(`${model}: a bubble on four levels condenses, keeps its water in f32, and has no negative liquid`, async () => {
    const flow = bubbleCase(3, 400);
    using first = await after(flow, 0, WASM, bubbleAir(model));
    using last = await after(flow, 8, WASM, bubbleAir(model));
    const water = async (step) =>
      (await step.total("vapor"))[0] + (await step.total("liquidWater"))[0];
    assertClose(await water(last) / await water(first), 1, 1e-7);
    const liquid = (await cellsOf(last, "liquidWater")).map(({ value }) => value[0]);
    assert.ok(liquid.every((value) => value >= 0) && liquid.some((value) => value > 5e-5));
  });

  Deno.test(`${model}: surface fluxes and large-scale forcing add what they say`, async () => {
    const air = e.moistAir({
      ...NEUTRAL,
      model,
      surface: { heatFlux: 0.01, vaporFlux: 1e-4 },
      forcing: { heating: -2e-5, moistening: (z) => z < 500 ? -1e-8 : 0 },
    });
    using last = await after(column(), 100, F64, air);
    const mean = async (quantity) => (await last.total(quantity))[0] / 1.6e8;
    assertClose((await mean("potentialTemperature") - 300) / last.time, 0.01 / 1000 - 2e-5, 1e-9);
    assertClose((await mean("vapor") - 0.005) / last.time, 1e-4 / 1000 - 0.5e-8, 1e-12);
  });
}

Deno.test("subsidence brings down warmer air", async () => {
  const air = e.moistAir({
    base: (z) => ({ potentialTemperature: 300 + 0.004 * z }),
    subsidence: -0.01,
  });
  using last = await after(column(), 50, F64, air);
  for (const height of [50, 450, 950]) {
    assertClose(
      await at(last, "potentialTemperature", height),
      300 + 0.004 * (height + 0.01 * last.time),
      2e-5,
    );
  }
});

Deno.test("air at rest swings round the geostrophic wind in an inertial circle", async () => {
  using last = await after(
    column(),
    500,
    F64,
    e.moistAir({ ...NEUTRAL, coriolis: 1e-3, geostrophicWind: [5, 0] }),
  );
  const angle = 1e-3 * last.time;
  assertClose(
    await at(last, "velocity", 450),
    [5 * (1 - Math.cos(angle)), 5 * Math.sin(angle), 0],
    2e-3,
  );
});

Deno.test("cloud cover and liquid water path count each column once, on any level", async () => {
  const flow = column({
    refine: [e.inside(e.box({ min: [0, 0, 600], max: [200, 200, 800] }), { level: 1 })],
  });
  // One coarse column, and two fine ones of which one lies over it.
  const isCloudy = ([x, y, z]) =>
    (x < 100 && y < 100 && z > 200 && z < 400) ||
    (x < 50 && Math.abs(y - 100) < 50 && z > 650 && z < 750);
  const steps = e.simulate(flow, F64).pipe(
    e.moistAir({ ...NEUTRAL, initial: (p) => isCloudy(p) ? { relativeHumidity: 1.2 } : {} }),
    e.until({ steps: 0 }),
  );
  assertClose((await lastOf(steps, e.cloudCover())).value, 1.25 / 16, 1e-12);
  using first = await lastOf(steps);
  const [liquid] = await first.total("liquidWater");
  const { value: [path] } = await lastOf(steps, e.liquidWaterPath());
  assertClose(path / (liquid / 400 ** 2), 1.12, 0.02, "the density of the air");
});

Deno.test("the usual mistakes of units are named", async () => {
  const mistakes = [
    [{ base: { temperature: 15 } }, /base.temperature = 15/, /Celsius\? Use kelvin: 288.15/],
    [{ base: { relativeHumidity: 80 } }, /percent/],
    [{ base: () => ({ potentialTemperature: 25 }) }, /base\(0\).potentialTemperature/, /Celsius/],
    [{ base: () => ({ potentialTemperature: 300, vapor: 17 }) }, /g\/kg\? Use kg\/kg: 0.017/],
    [{ initial: () => ({ vapor: 8 }) }, /initial\(\[50, 50, 50\]\).vapor/, /g\/kg/],
    [{ initial: () => ({ vapour: 0.01 }) }, /is not valid/],
    [{ surfacePressure: 1013 }, /hPa\? Use pascals: 101300/],
    [{ surface: { heatFlux: 120 } }, /W\/m²/],
    [{ forcing: { heating: -2 } }, /K\/day/],
    [{ subsidence: -0.65 }, /cm\/s/],
    [{ coriolis: 45 }, /latitude/],
    [{ geostrophicWind: [5, 0] }, /Add coriolis/],
    [{ diffusivity: 1e4 }, /moistAir.diffusivity/, /sound speed/],
  ];
  for (const [settings, ...patterns] of mistakes) {
    await assert.rejects(
      async () => await after(column(), 0, F64, e.moistAir(settings)),
      refusal(...patterns),
    );
  }
  await assert.rejects(
    after(column(), 0, F64, e.moistAir(), e.heat({ diffusivity: 1 })),
    refusal(/both set the quantity "temperature"/),
  );
});
