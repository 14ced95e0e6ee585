// In an incompressible flow, a constant may be added to the pressure.
import assert from "node:assert/strict";
import { filter } from "rxjs";
import * as e from "eddyline";
import { after, assertClose, facesOn, lastOf, WASM } from "../../support/flows.ts";
import { scratch } from "../../support/system.ts";

const ATMOSPHERE = 101_325;
const POINT = [0.33, 0.71];
const wall = e.wall();

/** A stream past a free rod, which an interface cuts, and a block that stands on the floor. */
const stream = (outlet, extra = {}) =>
  e.defineCase({
    domain: { size: [2, 1], spacing: 1 / 16 },
    fluid: { viscosity: 0.02 },
    reference: { speed: 1 },
    boundaries: { xMin: e.inlet({ velocity: [0.5, 0] }), xMax: outlet, yMin: wall, yMax: wall },
    bodies: {
      rod: e.circle({ center: [0.8, 0.52], diameter: 0.3 }),
      block: e.box({ min: [1.25, -1], max: [1.5, 0.25] }),
    },
    refine: [e.inside(e.box({ min: [0.5, 0.25], max: [0.8, 0.75] }), { level: 1 })],
    ...extra,
  });

/** The last value of each of some measurements, and the last step. */
async function measured(steps, measurements) {
  const values = {};
  const branches = Object.entries(measurements).map(([name, measurement]) =>
    e.branch(measurement, e.mapValue((value) => values[name] = value))
  );
  return { values, last: await lastOf(steps, ...branches, e.until({ steps: 30 })) };
}

Deno.test("an atmosphere at the outlet shifts pressures and open walls' loads, and nothing else, in f32", async () => {
  using folder = scratch();
  const run = async (level) => {
    const steps = e.simulate(stream(e.outlet({ pressure: level })), WASM).pipe(
      e.runningMeans(),
      e.sponge({ target: { velocity: [0.5, 0] } }),
      e.writeHdf5(`${folder.path}/${level}`),
    );
    const { values, last } = await measured(steps, {
      probe: e.probe("pressure", POINT),
      microphone: e.microphone(POINT),
      rod: e.forces("rod"),
      rodTorque: e.torque("rod", { about: [0, 0] }),
      block: e.forces("block"),
      blockTorque: e.torque("block", { about: [0, 0] }),
      floor: e.forces("yMin"),
    });
    using step = last;
    using replayed = await lastOf(e.replay(`${folder.path}/${level}`, { threads: 1 }));
    const finite = async (quantity) =>
      [...(await step.field(quantity)).data].filter(Number.isFinite);
    return {
      ...values,
      velocity: await finite("velocity"),
      density: await finite("density"),
      field: await finite("pressure"),
      mean: await step.sample("meanPressure", [POINT]),
      meanOverFluid: (await step.total("pressure"))[0] / (await step.total("density"))[0],
      replayed: await replayed.sample("pressure", [POINT]),
      replayedDensity: await replayed.sample("density", [POINT]),
    };
  };
  const gauge = await run(0);
  const absolute = await run(ATMOSPHERE);
  const assertShift = (name, shift, tolerance = 1e-6) =>
    assertClose(
      absolute[name],
      [gauge[name]].flat(2).map((value, k) => value + (shift[k] ?? shift)),
      tolerance,
      name,
    );

  for (const name of ["velocity", "density", "rod", "rodTorque", "replayedDensity"]) {
    assertShift(name, 0, 1e-12);
  }
  for (const name of ["probe", "microphone", "field", "mean", "replayed"]) {
    assertShift(name, ATMOSPHERE);
  }
  assertShift("meanOverFluid", ATMOSPHERE, 0.05 * ATMOSPHERE);
  // The block covers 0.25 m of the floor, about x = 1.375 m.
  assertShift("block", [0, -0.25 * ATMOSPHERE]);
  assertShift("blockTorque", -0.25 * 1.375 * ATMOSPHERE);
  assertShift("floor", [0, -1.75 * ATMOSPHERE]);
});

Deno.test("the level comes from an outlet on a patch, from one that varies, or else from the initial state", async () => {
  const within = e.box({ min: [1.9, 0.5], max: [2.1, 1] });
  const closed = { boundaries: facesOn(["x", "y"], wall) };
  const cases = {
    varying: (level) => stream(e.outlet({ pressure: (time) => level + Math.sin(time) })),
    patch: (level) =>
      stream(wall, {
        patches: { drain: { on: "xMax", within, boundary: e.outlet({ pressure: level }) } },
      }),
    initial: (level) =>
      stream(wall, { ...closed, initial: ([x]) => ({ pressure: level + (x < 0.5 ? 0.25 : 0) }) }),
  };
  for (const [name, flow] of Object.entries(cases)) {
    using gauge = await after(flow(0), 10, WASM);
    using absolute = await after(flow(12_000), 10, WASM);
    const velocity = await gauge.sample("velocity", [POINT]);
    assert.ok(Math.abs(velocity[0][0]) > 1e-3, name);
    assertClose(await absolute.sample("velocity", [POINT]), velocity, 1e-7, name);
    const [[pressure]] = await gauge.sample("pressure", [POINT]);
    assertClose(await absolute.sample("pressure", [POINT]), pressure + 12_000, 1e-5, name);
  }
});

Deno.test("a patch takes its share of the level's force from its face", async () => {
  const flow = e.defineCase({
    domain: { size: [1, 1], spacing: 1 / 8 },
    fluid: { viscosity: 0.02 },
    reference: { speed: 1 },
    boundaries: facesOn(["x", "y"], wall),
    patches: {
      vent: {
        on: "xMax",
        within: e.box({ min: [0.9, 0.5], max: [1.1, 0.75] }),
        boundary: e.outlet({ pressure: 400 }),
      },
    },
  });
  const steps = e.simulate(flow, WASM).pipe(filter(({ step }) => step > 0));
  const { values, last } = await measured(steps, {
    vent: e.forces("vent"),
    rest: e.forces("xMax"),
  });
  last.release();
  assertClose([values.vent, values.rest], [[100, 0], [300, 0]], 1e-9);
});

Deno.test("behind a resistance, the level is the pressure that the inflow raises", async () => {
  const resistance = 24_000;
  for (const inlet of [e.inlet({ flowRate: 0.5 }), e.inlet({ velocity: ([, y]) => [y, 0] })]) {
    const flow = e.defineCase({
      domain: { size: [1, 1], spacing: 1 / 8 },
      fluid: { viscosity: 0.05, density: 1000 },
      reference: { speed: 1 },
      boundaries: {
        xMin: inlet,
        xMax: e.outlet({ pressure: 500, resistance }),
        ...facesOn(["y"], e.slip()),
      },
    });
    using last = await lastOf(e.simulate(flow, WASM), e.until({ time: 10 }));
    assertClose(await last.sample("pressure", [[0.9, 0.5]]), 500 + 0.5 * resistance, 60);
    assertClose(await last.sample("density", [[0.9, 0.5]]), 1000, 0.5);
  }
});
