// The Mach number that a case gets if it names none.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { assertClose, facesOn, lastOf, WASM } from "../../support/flows.ts";

const wall = e.wall();

const soundSpeedOf = ({ timeStep, definition }) =>
  definition.domain.spacing / timeStep / Math.sqrt(3);

const slit = (viscosity, extra = {}) =>
  e.defineCase({
    domain: { size: [8, 1], spacing: 1 / 16 },
    fluid: { viscosity },
    reference: { speed: 1 },
    boundaries: {
      xMin: e.inlet({ velocity: ([, y]) => [4 * y * (1 - y), 0], ramp: 0.1 / viscosity }),
      xMax: e.outlet(),
      ...facesOn(["y"], wall),
    },
    ...extra,
  });

Deno.test("a creeping flow through a slit is Poiseuille's with the defaults", async () => {
  const viscosity = 100;
  const drop = 8 * viscosity * 8;
  const pressures = {
    xMin: e.outlet({ pressure: drop }),
    xMax: e.outlet(),
    ...facesOn(["y"], wall),
  };
  for (const flow of [slit(viscosity), slit(viscosity, { boundaries: pressures })]) {
    using last = await lastOf(e.simulate(flow, WASM), e.until({ time: 2 / viscosity }));
    assertClose(await last.sample("velocity", [[2, 0.5]]), [1, 0], 0.01);
    assertClose(await last.sample("pressure", [[2, 0.5]]), 0.75 * drop, 0.01 * drop);
    assertClose(await last.sample("density", [[2, 0.5]]), 1, 0.005);
  }
});

Deno.test("the foreseeable differences of pressure compress the fluid by half a per cent", () => {
  const assertBears = (flow, difference, label) =>
    assertClose(difference / soundSpeedOf(flow) ** 2, 0.005, 0.0006, label);
  const closed = facesOn(["x", "y"], wall);
  const gap = e.outside(e.box({ min: [-1, 0.25], max: [9, 0.75] }));
  const pulse = e.outlet({ pressure: (time) => 40 * Math.sin(time) });

  assertBears(slit(0.1), 8 * 0.1 * 8, "walls");
  assertBears(slit(0.1, { bodies: { gap } }), 8 * 0.1 * 8 / 0.5 ** 2, "a body");
  assertBears(slit(1e-4, { boundaries: { ...closed, xMax: pulse } }), 80, "a pulse");
  assertBears(slit(1e-4, { boundaries: closed, acceleration: [0, -9.81] }), 9.81, "gravity");
});

Deno.test("the finest level's relaxation time is at most about 1", () => {
  const refine = [e.inside(e.box({ min: [1, 0], max: [2, 1] }), { level: 2 })];
  const flow = slit(1, { boundaries: facesOn(["x", "y"], wall), refine });
  assertClose(0.5 + 3 * (flow.timeStep / 4) * 64 ** 2, 1, 0.025);
});

Deno.test("an ordinary flow, and one that sets its sound speed, are left as they are", () => {
  const rod = e.circle({ center: [2, 0.5], diameter: 0.25 });
  assertClose(soundSpeedOf(slit(1e-3, { bodies: { rod } })), 10, 1e-12);
  assertClose(soundSpeedOf(slit(100, { reference: { speed: 1, mach: 0.1 } })), 10, 1e-12);
  assertClose(soundSpeedOf(slit(100, { fluid: { viscosity: 100, soundSpeed: 7 } })), 7, 1e-12);
});

Deno.test("a column that starts in balance at Mach 0.1 keeps that sound speed", () => {
  const tank = (pressureAt) =>
    slit(1e-3, {
      boundaries: facesOn(["x", "y"], wall),
      acceleration: [0, -9.81],
      initial: ([, y]) => ({ pressure: pressureAt(-9.81 * (y - 0.5)) }),
    });
  assertClose(soundSpeedOf(tank((head) => 100 * Math.expm1(head / 100))), 10, 1e-12);
  assert.ok(soundSpeedOf(tank((head) => head)) > 40);
});

Deno.test("a liquid gets the sound speed that its depth needs", () => {
  const flow = slit(1e-3, {
    reference: { speed: 0.1 },
    boundaries: facesOn(["x", "y"], wall),
    acceleration: [0, -9.81],
    liquid: e.box({ min: [-1, -1], max: [9, 0.75] }),
  });
  assertClose(9.81 * 0.75 / soundSpeedOf(flow) ** 2, 0.045, 0.005);
});

Deno.test("a channel between two pressures carries the flow of a periodic one, creeping or not", async () => {
  const width = 0.97;
  for (const reynolds of [1, 100]) {
    const gradient = 8 / reynolds / width ** 2;
    const rateOf = async (length, periodic, ends) => {
      const flow = e.defineCase({
        domain: { origin: [0, -0.6], size: [length, 1.2], spacing: 0.05, periodic },
        fluid: { viscosity: 1 / reynolds },
        reference: { speed: 1 },
        acceleration: [ends ? 0 : gradient, 0],
        boundaries: { ...ends, ...facesOn(["y"], wall) },
        bodies: { duct: e.outside(e.box({ min: [-1, -width / 2], max: [9, width / 2] })) },
        initial: ([x, y]) => ({
          velocity: [Math.max(0, 1 - (2 * y / width) ** 2), 0],
          pressure: ends ? gradient * (length - x) : 0,
        }),
      });
      using last = await lastOf(e.simulate(flow, WASM), e.until({ time: 0.3 * reynolds }));
      return (await last.total("momentum"))[0] / length;
    };
    const open = await rateOf(1, [], { xMin: e.outlet({ pressure: gradient }), xMax: e.outlet() });
    assertClose(open / await rateOf(0.2, ["x"]), 1, 0.005, `Re ${reynolds}`);
  }
});
