import assert from "node:assert/strict";
import { map, toArray } from "rxjs";
import * as e from "eddyline";
import {
  after,
  assertClose,
  axesOf,
  cellsOf,
  F64,
  facesOn,
  largest,
  lastOf,
  latticeFluid,
} from "../../support/flows.ts";
import { everyModel } from "../../support/models.ts";

const forceAfter = async (flow, steps, name) =>
  (await lastOf(e.simulate(flow, F64), e.until({ steps }), e.forces(name))).value;

for (const { name, collision, lattice, dimensions } of everyModel) {
  const cut = (vector) => vector.slice(0, dimensions);

  Deno.test(`${name}: a uniform stream passes every face, edge, corner and interface untouched`, async () => {
    const velocity = cut([0.05, 0, 0]);
    const belt = e.wall({ velocity });
    const flow = e.defineCase({
      domain: { size: cut([10, 6, 6]), spacing: 1 },
      fluid: latticeFluid(0.53),
      boundaries: {
        xMin: e.inlet({ velocity }),
        xMax: e.outlet(),
        yMin: belt,
        yMax: e.slip(),
        ...dimensions === 3 ? { zMin: e.slip(), zMax: belt } : {},
      },
      refine: [[0, 0, 0], [8, 4, 4], [5, 0, 4]].map((min) =>
        e.inside(e.box({ min: cut(min), max: cut(min.map((x) => x + 2)) }), { level: 1 })
      ),
      initial: () => ({ velocity }),
      collision,
      lattice,
    });
    using last = await after(flow, 30);
    for (const { value } of await cellsOf(last, "velocity")) assertClose(value, velocity, 1e-14);
  });

  Deno.test(`${name}: Couette flow is linear, and drags each wall by μ du/dy`, async () => {
    const speed = 0.01;
    const height = 6;
    const flow = e.defineCase({
      domain: {
        size: cut([2, height, 1]),
        spacing: 1,
        periodic: axesOf(dimensions).filter((axis) => axis !== "y"),
      },
      fluid: { ...latticeFluid(0.56), density: 3 },
      boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: cut([speed, 0, 0]) }) },
      collision,
      lattice,
    });
    using last = await after(flow, 4000);
    for (const { position, value } of await cellsOf(last, "velocity")) {
      assertClose(value[0], speed * position[1] / height, 1e-7);
    }
    const friction = 3 * 0.02 * speed / height * 2;
    assertClose(
      [(await forceAfter(flow, 4000, "yMin"))[0], (await forceAfter(flow, 4000, "yMax"))[0]],
      [friction, -friction],
      1e-8,
    );
  });
}

Deno.test("a slip face is a mirror: half a symmetric flow equals the whole, also across levels", async () => {
  const run = async (half) => {
    const k = 2 * Math.PI / 16;
    using last = await after(
      e.defineCase({
        domain: {
          origin: [0, half ? 0 : -8],
          size: [16, half ? 8 : 16],
          spacing: 1,
          periodic: half ? ["x"] : ["x", "y"],
        },
        fluid: latticeFluid(0.7),
        boundaries: half ? facesOn(["y"], e.slip()) : {},
        initial: ([x, y]) => ({ velocity: [0.03 + 0.02 * Math.cos(k * x) * Math.cos(k * y), 0] }),
        refine: [e.inside(e.box({ min: [4, -3], max: [9, 3] }), { level: 1 })],
        coupling: e.conservative({ explosion: "uniform" }),
        collision: e.trt(),
      }),
      200,
    );
    return (await cellsOf(last, "velocity")).filter(({ position }) => position[1] > 0).map((
      { value },
    ) => value);
  };
  // They start with different one-sided gradients at the face.
  assertClose(await run(true), await run(false), 1e-6);
});

Deno.test("two outlets at different pressures drive Poiseuille flow", async () => {
  const height = 10;
  const length = 20;
  const drop = 1e-5;
  const viscosity = 0.1;
  using last = await after(
    e.defineCase({
      domain: { size: [length, height], spacing: 1 },
      fluid: latticeFluid(0.8),
      boundaries: {
        xMin: e.outlet({ pressure: drop }),
        xMax: e.outlet(),
        ...facesOn(["y"], e.wall()),
      },
      collision: e.trt(),
    }),
    4000,
  );
  const exact = (y) => drop / length * y * (height - y) / (2 * viscosity);
  assertClose(await last.sample("velocity", [[10.5, 4.5]]), [[exact(4.5), 0]], 0.01 * exact(5));
  assertClose(await last.sample("pressure", [[5, 5], [20, 5]]), [[0.75 * drop], [0]], 0.01 * drop);
});

Deno.test("an inlet delivers exactly its profile's flow rate, after a smooth ramp", async () => {
  const flow = e.defineCase({
    domain: { size: [12, 8], spacing: 1 },
    fluid: latticeFluid(0.8),
    boundaries: {
      ...facesOn(["x", "y"], e.wall()),
      xMin: e.inlet({ velocity: ([, y]) => [1e-4 * y * (8 - y), 0], ramp: 20 }),
    },
  });
  const masses = await lastOf(
    e.simulate(flow, F64),
    e.until({ steps: 30 }),
    e.integral("density"),
    map(({ value }) => value[0]),
    toArray(),
  );
  const rate = 1e-4 * 8 ** 3 / 6;
  assertClose(masses[30] - masses[29], rate, 1e-13);
  assertClose(masses[20] - masses[0], 10 * rate, 1e-12);
  assert.ok(masses[1] - masses[0] < 1e-3 * rate);
});

for (
  const [form, oscillating] of Object.entries({
    "two parameters": (omega) => (_, time) => [0.01 * Math.sin(omega * time), 0],
    "a default parameter": (omega) => (_, time = 0) => [0.01 * Math.sin(omega * time), 0],
  })
) {
  Deno.test(`an oscillating wall, as a function with ${form}, makes Stokes's layer`, async () => {
    const period = 4000;
    const omega = 2 * Math.PI / period;
    const depth = Math.sqrt(2 * 0.03 / omega);
    using last = await after(
      e.defineCase({
        domain: { size: [1, 60], spacing: 1, periodic: ["x"] },
        fluid: latticeFluid(0.59),
        boundaries: { yMin: e.wall({ velocity: oscillating(omega) }), yMax: e.slip() },
        refine: [e.inside(e.box({ min: [0, 0], max: [1, 5] }), { level: 1 })],
      }),
      6 * period,
    );
    const errors = (await cellsOf(last, "velocity")).map(({ position: [, y], value: [u] }) =>
      u / 0.01 + Math.exp(-y / depth) * Math.sin(y / depth)
    );
    assert.ok(largest(errors) < 0.01, `error ${largest(errors)}`);
  });
}

Deno.test("a pressure pushes on each face of a box with pressure times area, from the first event", async () => {
  const flow = e.defineCase({
    domain: { size: [0.4, 0.3, 0.2], spacing: 0.1 },
    fluid: { viscosity: 0.1, density: 1000, soundSpeed: 10 },
    boundaries: { ...facesOn(["x", "y"], e.wall()), ...facesOn(["z"], e.slip()) },
    initial: () => ({ pressure: 50 }),
  });
  for (const steps of [0, 5]) {
    assertClose(await forceAfter(flow, steps, "xMin"), [-3, 0, 0], 1e-10);
    assertClose(await forceAfter(flow, steps, "zMax"), [0, 0, 6], 1e-10);
  }
});

Deno.test("the default collision leaves no stripes along a lid at a cell Reynolds number of 40", async () => {
  const flow = e.defineCase({
    domain: { size: [1, 1], spacing: 1 / 32 },
    fluid: { viscosity: 1 / 1280 },
    reference: { speed: 1 },
    boundaries: { ...facesOn(["x", "y"], e.wall()), yMax: e.wall({ velocity: [1, 0] }) },
  });
  using even = await after(flow, 20_000);
  using odd = await after(flow, 20_001);
  assertClose(
    [...(await even.field("velocity")).data],
    [...(await odd.field("velocity")).data],
    0.01,
  );
});
