import assert from "node:assert/strict";
import { takeLast, tap } from "rxjs";
import * as e from "eddyline";
import {
  after,
  assertClose,
  cellsOf,
  F64,
  facesOn,
  lastOf,
  latticeFluid,
  obstacleCourse,
  refusal,
  WASM,
} from "../../support/flows.ts";
import { IS_LONG, scratch, slowTest } from "../../support/system.ts";

const SCHEMES = ["finiteVolumes", "populations"];

async function rangeOf(step, name) {
  const values = (await cellsOf(step, name)).map(({ value }) => value[0]);
  return [Math.min(...values), Math.max(...values)];
}

/** The last step of a run, and the last value of each of some measurements. */
async function measured(flow, models, end, measures, options = F64) {
  const values = {};
  const notes = Object.entries(measures).map(([key, measure]) =>
    e.branch(takeLast(1), measure, tap(({ value }) => values[key] = value[0]))
  );
  const last = await lastOf(e.simulate(flow, options), ...models, e.until(end), ...notes);
  return { last, values };
}

const band = (from, to) => e.box({ min: [-99, from], max: [99, to] });

/** A room with a supply and an exhaust in one wall, a pane in its floor, and a patch of finer cells. */
const room = (extra = {}) =>
  e.defineCase({
    domain: { size: [10, 10], spacing: 1 },
    fluid: latticeFluid(0.56),
    boundaries: facesOn(["x", "y"], e.wall()),
    patches: {
      supply: {
        on: "xMin",
        within: band(6, 9),
        boundary: e.inlet({ velocity: [0.04, 0], ramp: 100 }),
      },
      exhaust: { on: "xMin", within: band(1, 4), boundary: e.outlet() },
      pane: { on: "yMin", within: e.box({ min: [4, -1], max: [7, 1] }) },
    },
    refine: [e.inside(e.box({ min: [0, 7], max: [4, 10] }), { level: 1 })],
    ...extra,
  });

const UNIFORM = [
  ["finiteVolumes", "inlets, outlets and interfaces", obstacleCourse({ dimensions: 2 })],
  ["populations", "inlets, outlets and interfaces", obstacleCourse({ dimensions: 2 })],
  [
    "populations",
    "sites on the faces",
    obstacleCourse({ dimensions: 2, coupling: e.rescaledOverlap() }),
  ],
  ...IS_LONG
    ? SCHEMES.map((scheme) => [scheme, "three dimensions", obstacleCourse({ dimensions: 3 })])
    : [],
];

for (const [scheme, label, flow] of UNIFORM) {
  Deno.test(`${scheme} keep a uniform scalar uniform, with curved and moving walls, ${label}`, async () => {
    // As a function, the level cannot be taken out beforehand.
    const boundaries = { ball: { value: 293 }, xMin: { value: 293 }, yMin: { value: 293 } };
    const warm = e.scalar("warm", { diffusivity: 0.002, scheme, initial: () => 293, boundaries });
    using last = await after(flow, 40, F64, warm);
    assertClose(await rangeOf(last, "warm"), [293, 293], 1e-10);
  });
}

for (const scheme of SCHEMES) {
  Deno.test(`with ${scheme}, the heat of a supply and a pane leaves by the exhaust`, async () => {
    const heat = e.heat({
      diffusivity: 0.04,
      scheme,
      initial: 295,
      referenceTemperature: 294,
      boundaries: { supply: { value: 290 }, pane: { flux: 0.02 } },
    });
    const names = ["supply", "exhaust", "pane", "yMin", "xMin"];
    const { last, values } = await measured(room(), [heat], { steps: 8000 }, {
      ...Object.fromEntries(names.map((name) => [name, e.heatFlow(name)])),
      air: e.flowRate("exhaust"),
    });
    using _ = last;
    const { supply, exhaust, pane, yMin, xMin, air } = values;
    assertClose([pane, yMin, xMin], [0.06, 0.06, 0], 1e-12);
    assertClose(supply + pane + exhaust, 0, 1e-3);
    // A little of the pane's heat is conducted into the supply.
    assertClose(supply / (air * (290 - 294)), 1, 0.02);

    const cells = await cellsOf(last, "temperature");
    const volumeOf = ({ level }) => 4 ** -level;
    const sum = cells.reduce((total, cell) => total + volumeOf(cell) * cell.value[0], 0);
    assertClose((await last.total("temperature"))[0] / 100, sum / 100, 0.02);
  });

  Deno.test(`with ${scheme}, a body that blows carries its value in, and one that spins carries nothing`, async () => {
    const flow = e.defineCase({
      domain: { size: [16, 12], spacing: 1, periodic: ["y"] },
      fluid: latticeFluid(0.56),
      boundaries: { xMin: e.wall(), xMax: e.outlet() },
      bodies: {
        vent: e.moving(e.box({ min: [-9, -99], max: [2.3, 99] }), {
          velocity: [0.05, 0],
          ramp: 200,
        }),
        rotor: e.moving(e.circle({ center: [9.2, 6.1], diameter: 4.5 }), { angularVelocity: 0.01 }),
      },
    });
    const smoke = e.scalar("smoke", {
      diffusivity: 0.03,
      scheme,
      boundaries: { vent: { value: 1 } },
    });
    const { last, values } = await measured(flow, [smoke], { steps: 2000 }, {
      vent: e.scalarFlow("smoke", "vent"),
      rotor: e.scalarFlow("smoke", "rotor"),
      out: e.scalarFlow("smoke", "xMax"),
    });
    using _ = last;
    assertClose([values.vent, values.rotor, values.out], [0.6, 0, -0.6], 3e-3);
    assertClose(await rangeOf(last, "smoke"), [1, 1], 1e-3);
  });

  Deno.test(`with ${scheme}, a tilted duct whose caps and heater cross an interface gives out what it takes in`, async () => {
    const span = (from, to, half) =>
      e.rotate(e.box({ min: [from, -half], max: [to, half] }), { degrees: 27 });
    const flow = e.defineCase({
      domain: { origin: [-9, -7], size: [18, 14], spacing: 1 },
      fluid: latticeFluid(0.59),
      boundaries: facesOn(["x", "y"], e.wall()),
      bodies: { duct: e.outside(span(-7, 7, 3)) },
      patches: {
        feed: {
          on: "duct",
          within: span(-7.01, -6.99, 4),
          boundary: e.inlet({ flowRate: 0.15, ramp: 100 }),
        },
        drain: { on: "duct", within: span(6.99, 7.01, 4), boundary: e.outlet() },
        heater: { on: "duct", within: span(-2, 2, 9) },
      },
      refine: [e.inside(band(-3, 3), { level: 1 })],
    });
    const boundaries = { feed: { value: 291 }, heater: { value: 303 } };
    const heat = e.heat({ diffusivity: 0.02, scheme, initial: 293, boundaries });
    const measures = Object.fromEntries(
      ["feed", "heater", "drain"].map((name) => [name, e.heatFlow(name)]),
    );
    const { last, values: { feed, heater, drain } } = await measured(
      flow,
      [heat],
      { steps: 4000 },
      measures,
      WASM,
    );
    using _ = last;
    assertClose(feed, 0.15 * (291 - 293), 0.01);
    assertClose((feed + heater + drain) / heater, 0, 2e-3);
  });

  slowTest(
    undefined,
    `with ${scheme}, a long and narrow channel fills with its inlet's dye, and holds no more`,
    async () => {
      const flow = e.defineCase({
        domain: { size: [200, 4], spacing: 1 },
        fluid: latticeFluid(0.51),
        boundaries: {
          xMin: e.inlet({ flowRate: 0.12, ramp: 700 }),
          xMax: e.outlet(),
          ...facesOn(["y"], e.wall()),
        },
      });
      const dye = e.scalar("dye", {
        diffusivity: 0.02,
        scheme,
        boundaries: { xMin: { value: 1 } },
      });
      const { last, values } = await measured(flow, [dye], { steps: 10_000 }, {
        out: e.scalarFlow("dye", "xMax"),
      }, WASM);
      using _ = last;
      assertClose([values.out / 0.12, (await last.total("dye"))[0] / 800], [-1, 1], 2e-3);
    },
  );

  Deno.test(`with ${scheme}, a flow that swings through two outlets keeps a scalar within its range`, async () => {
    const flow = e.defineCase({
      domain: { size: [16, 8], spacing: 1 },
      fluid: latticeFluid(0.6),
      boundaries: {
        xMin: e.outlet({ pressure: (time) => 0.008 * Math.sin(time / 100) }),
        xMax: e.outlet(),
        ...facesOn(["y"], e.wall()),
      },
    });
    const dye = e.scalar("dye", { diffusivity: 1e-3, scheme, initial: ([x, y]) => x * y / 128 });
    using last = await after(flow, 3000, F64, dye);
    const slack = scheme === "populations" ? 0.1 : 0;
    assertClose(await rangeOf(last, "dye"), [0.5, 0.5], 0.5 + slack);
  });

  Deno.test(`with ${scheme}, a resume that washes a scalar out starts from the saved values`, async () => {
    using folder = scratch();
    const path = `${folder.path}/state`;
    const dye = (value) =>
      e.scalar("dye", { diffusivity: 0.04, scheme, initial: 5, boundaries: { yMin: { value } } });
    using _ = await after(gap, 3, F64, dye(5), e.checkpoint(path));
    using last = await after(gap, 4, { ...F64, resume: path }, dye(0));
    const [near, far] = await last.sample("dye", [[1, 0.5], [1, 6.5]]);
    assert.ok(near[0] < 5);
    assertClose(far, 5, 1e-12);
  });

  if (scheme === "populations" && !IS_LONG) continue;
  Deno.test(`with ${scheme}, patches and a watch for a steady state go on from a checkpoint with the same bits`, async () => {
    using folder = scratch();
    const path = `${folder.path}/state`;
    const boundaries = { supply: { value: 1 }, pane: { value: 2 } };
    const run = async (options, steps, ...more) => {
      const dye = e.scalar("dye", { diffusivity: 0.04, scheme, boundaries });
      const measures = { out: e.scalarFlow("dye", "exhaust") };
      const { last, values } = await measured(
        room(),
        [dye, ...more],
        { steps, steady: 0.05 },
        measures,
        options,
      );
      using _ = last;
      return [last.step, values.out, await last.total("dye")];
    };
    const whole = await run(WASM, 5000);
    assert.ok(whole[0] < 5000);
    await run(WASM, whole[0] - 51, e.checkpoint(path));
    assert.deepEqual(await run({ ...WASM, resume: path }, 5000), whole);
  });
}

Deno.test("a scalar's unknown boundary is refused with the names of all patches", async () => {
  const dye = e.scalar("dye", { diffusivity: 0, boundaries: { suply: { value: 1 } } });
  await assert.rejects(
    after(room(), 1, F64, dye),
    refusal(/Did you mean "supply"/, /"exhaust", "pane"/),
  );
});

const gap = e.defineCase({
  domain: { size: [2, 8], spacing: 1, periodic: ["x"] },
  fluid: latticeFluid(1),
  boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [0.05, 0] }) },
});

Deno.test("a run is steady only when its slowest scalar is, wherever that stands in the chain", async () => {
  const boundaries = { yMin: { value: 301 }, yMax: { value: 300 } };
  const heat = e.heat({ diffusivity: 0.004, initial: 300, boundaries });
  const steady = e.until({ steady: true });
  const nusselt = e.nusselt("yMin", { length: 8, difference: 1 });
  for (const chain of [[heat, steady], [steady, heat]]) {
    const { value } = await lastOf(e.simulate(gap, WASM), ...chain, takeLast(1), nusselt);
    assertClose(value, 1, 2e-3);
  }
});

Deno.test("a scalar that only rises, between insulated walls, is steady once its shape is", async () => {
  const dye = e.scalar("dye", { diffusivity: 0.05, boundaries: { yMin: { flux: 0.01 } } });
  using last = await lastOf(e.simulate(gap, F64), dye, e.until({ steady: true, steps: 9000 }));
  assert.ok(last.step < 9000);
  // The parabola J (H − y)² / (2 D H), between the first and the last centre.
  const [low, high] = await rangeOf(last, "dye");
  assertClose(high - low, 0.01 * (7.5 ** 2 - 0.5 ** 2) / (2 * 0.05 * 8), 1e-3);
});
