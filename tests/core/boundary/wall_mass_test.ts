// Interpolated walls keep their mass, and their true distances, wherever they lie.
import assert from "node:assert/strict";
import { map, toArray } from "rxjs";
import * as e from "eddyline";
import { relativeFlowRate } from "../../../cases/flows/straight_duct.ts";
import { channel, flowOutOf } from "../../support/ducts.ts";
import { after, assertClose, cellsOf, F64, facesOn, lastOf, WASM } from "../../support/flows.ts";

const massOf = async (step) => (await step.total("density"))[0];

async function assertKeepsMass(flow, steps, options, tolerance) {
  using first = await after(flow, 0, options);
  using last = await after(flow, steps, options);
  assertClose(await massOf(last) / await massOf(first), 1, tolerance, "mass");
}

const closedBox = (bodies, more = {}) =>
  e.defineCase({
    domain: { origin: [-1.1, -1.1], size: [2.2, 2.2], spacing: 0.1 },
    fluid: { viscosity: 0.02 },
    reference: { speed: 1 },
    boundaries: facesOn(["x", "y"], e.wall()),
    bodies,
    ...more,
  });

const casing = e.outside(e.circle({ center: [0, 0], diameter: 2 }));
const shaft = e.moving(e.circle({ center: [0.13, 0.04], diameter: 1 }), { angularVelocity: 2 });

Deno.test("a shaft in a casing keeps the mass to 1e-5 over 100,000 steps in f32", async () => {
  await assertKeepsMass(closedBox({ casing, shaft }), 100_000, WASM, 1e-5);
});

const STIRRED = {
  "across an interface": closedBox({ casing, shaft }, {
    refine: [e.inside(e.box({ min: [0.2, -0.3], max: [2, 0.5] }), { level: 1 })],
  }),
  "with a plate thinner than a cell": closedBox({
    casing,
    shaft,
    plate: e.rotate(e.box({ min: [-0.9, 0.02], max: [-0.55, 0.04] }), { degrees: 20 }),
  }),
  "with a roller that is half in a wall": closedBox({
    floor: e.rotate(e.box({ min: [-3, -3], max: [3, -0.52] }), { degrees: 9 }),
    roller: e.moving(e.circle({ center: [0.1, -0.4], diameter: 0.9 }), { angularVelocity: 2 }),
  }),
  "at a mirror": closedBox({
    casing: e.translate(casing, [0, -0.4]),
    shaft: e.moving(e.circle({ center: [0.1, -0.3], diameter: 0.8 }), { angularVelocity: 2 }),
  }, {
    boundaries: { ...facesOn(["x", "y"], e.wall()), yMin: e.slip() },
  }),
};

for (const [where, flow] of Object.entries(STIRRED)) {
  Deno.test(`curved walls keep the mass ${where}`, () => assertKeepsMass(flow, 600, F64, 1e-9));
}

Deno.test("as much leaves behind an orifice as enters before it", async () => {
  const plate = e.union(
    e.box({ min: [0.71, -1], max: [0.81, 0.31] }),
    e.box({ min: [0.71, 0.72], max: [0.81, 2] }),
  );
  const flow = channel(
    { xMin: e.inlet({ velocity: [0.25, 0], ramp: 1 }), xMax: e.outlet({ nonReflecting: true }) },
    { bodies: { plate }, fluid: { viscosity: 0.01 } },
  );
  using last = await lastOf(e.simulate(flow, WASM), e.until({ time: 12 }));
  assertClose(await flowOutOf(last, "xMax"), 0.25, 1e-4);
});

Deno.test("a wall that runs into two outlets lets as much through as a periodic one", async () => {
  const duct = { dimensions: 2, cells: 12, reynolds: 60 };
  const periodic = await relativeFlowRate({ ...duct, drive: "force" }, WASM);
  assertClose(await relativeFlowRate({ ...duct, drive: "pressures" }, WASM), periodic, 0.004);
});

/** The mean error of Couette's line over a floor that lies a fifth of a link from the first cells. */
async function couetteError(cells, depth, refine) {
  const floor = 0.3 / cells;
  const cut = (vector) => vector.slice(0, depth ? 3 : 2);
  const exact = (y) => 0.1 * (y - floor) / (1 - floor);
  const flow = e.defineCase({
    domain: {
      origin: cut([0, -0.125, 0]),
      size: cut([1, 1.125, depth]),
      spacing: 1 / cells,
      periodic: ["x"],
    },
    fluid: { viscosity: 0.1 },
    reference: { speed: 1, mach: 0.8 / cells },
    boundaries: {
      yMin: e.wall(),
      yMax: e.wall({ velocity: cut([0.1, 0, 0]) }),
      ...depth ? facesOn(["z"], e.slip()) : {},
    },
    bodies: { ground: e.box({ min: cut([-9, -1, -1]), max: cut([9, floor, 1]) }) },
    refine,
    initial: ([, y]) => ({ velocity: cut([exact(y), 0, 0]) }),
  });
  using last = await lastOf(e.simulate(flow, F64), e.until({ time: 3 }));
  const errors = (await cellsOf(last, "velocity"))
    .map(({ position: [, y], value: [u] }) => Math.abs(u - exact(y)));
  return errors.reduce((a, b) => a + b) / errors.length;
}

Deno.test("a wall off the grid keeps Couette's line between two mirrors", async () => {
  assertClose(await couetteError(8, 0.25, []), 0, 1e-6);
});

Deno.test("a wall that crosses an interface is of second order in the mean", async () => {
  const refine = [e.inside(e.box({ min: [0.25, -1], max: [0.75, 2] }), { level: 1 })];
  const ratio = await couetteError(8, 0, refine) / await couetteError(16, 0, refine);
  assert.ok(ratio > 3.4, `the error falls by ${ratio}`);
});

Deno.test("the echo across a nearly inviscid pipe dies away", async () => {
  const flow = e.defineCase({
    domain: { size: [0.25, 7 / 12, 7 / 12], spacing: 1 / 12, periodic: ["x"] },
    fluid: { viscosity: 2e-3, soundSpeed: 20 },
    boundaries: { yMin: e.slip(), zMin: e.slip(), yMax: e.wall(), zMax: e.wall() },
    bodies: { pipe: e.outside(e.cylinder({ center: [0, 0, 0], axis: "x", diameter: 0.97 })) },
    initial: ([, y, z]) => ({ pressure: 0.1 * Math.cos(7 * Math.hypot(y, z)) }),
  });
  const pressures = await lastOf(
    e.simulate(flow, WASM),
    e.until({ steps: 4000 }),
    e.probe("pressure", [0.1, 0.05, 0.05]),
    map(({ value }) => value[0]),
    toArray(),
  );
  const swingOf = (values) => Math.max(...values) - Math.min(...values);
  assert.ok(swingOf(pressures.slice(-100)) < swingOf(pressures.slice(0, 100)) / 4);
});
