import assert from "node:assert/strict";
import * as fc from "fast-check";
import { tap, toArray } from "rxjs";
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
  refusal,
  WASM,
} from "../../support/flows.ts";

const SCHEMES = ["finiteVolumes", "populations"];
const valuesOf = async (step, name) => (await cellsOf(step, name)).map(({ value }) => value[0]);

/** A stirred box with a ball, a plate thinner than a cell, and three levels. */
function stirred(dimensions, corner = [3, 2, 0]) {
  const cut = (vector) => vector.slice(0, dimensions);
  const k = 2 * Math.PI / 12;
  return e.defineCase({
    domain: { size: cut([12, 12, 4]), spacing: 1, periodic: dimensions === 3 ? ["x", "z"] : ["x"] },
    fluid: latticeFluid(0.53),
    boundaries: { yMin: e.wall({ velocity: cut([0.08, 0, 0.02]) }), yMax: e.slip() },
    bodies: {
      ball: (dimensions === 2 ? e.circle : e.sphere)({ center: cut([5.2, 4.9, 2]), diameter: 3 }),
      plate: e.box({ min: cut([9.2, 9.1, -1]), max: cut([11.8, 9.15, 5]) }),
    },
    refine: [
      e.inside(e.box({ min: cut(corner), max: cut(corner.map((x) => x + 1.6)) }), { level: 2 }),
    ],
    initial: ([x, y]) => ({
      velocity: cut([0.05 * Math.cos(k * y), 0.06 * Math.sin(k * x) * Math.sin(k * y / 2), 0.02]),
    }),
  });
}

const blob = ([x, y]) => Number(Math.abs(x - 4) < 2 && y < 6);

for (const dimensions of [2, 3]) {
  for (const scheme of SCHEMES) {
    Deno.test(`${scheme} in ${dimensions}D keep their total across levels, around bodies and under a subgrid model`, async () => {
      const dye = e.scalar("dye", { diffusivity: 0.002, scheme, initial: blob });
      const totals = await lastOf(
        e.simulate(stirred(dimensions), F64),
        dye,
        e.smagorinsky(),
        e.until({ steps: 60 }),
        e.integral("dye"),
        toArray(),
      );
      assertClose(largest(totals.map(({ value }) => value[0] / totals[0].value[0] - 1)), 0, 1e-13);
    });

    Deno.test(`${scheme} in ${dimensions}D conduct exactly between a fixed value and a flux, through levels`, async () => {
      const cut = (vector) => vector.slice(0, dimensions);
      const flow = e.defineCase({
        domain: {
          size: cut([1, 10, 1]),
          spacing: 1,
          periodic: axesOf(dimensions).filter((axis) => axis !== "y"),
        },
        fluid: latticeFluid(0.8),
        boundaries: facesOn(["y"], e.wall()),
        bodies: { floor: e.box({ min: cut([-1, -1, -1]), max: cut([2, 0.8, 2]) }) },
        refine: [e.inside(e.box({ min: cut([0, 6, 0]), max: cut([1, 10, 1]) }), { level: 1 })],
      });
      const heat = e.heat({
        diffusivity: 0.05,
        scheme,
        initial: 300,
        boundaries: { floor: { value: 300 }, yMax: { flux: 0.01 } },
      });
      const flows = [];
      const note = (measure) =>
        e.branch(measure, tap(({ value, time }) => time > 11_999 && flows.push(value[0])));
      using last = await after(
        flow,
        12_000,
        F64,
        heat,
        note(e.heatFlow("floor", { heatCapacity: 1000 })),
        note(e.nusselt("yMax", { length: 9.2, difference: 1.84 })),
      );
      for (const { position: [, y], value } of await cellsOf(last, "temperature")) {
        assertClose(value, 300 + 0.2 * (y - 0.8), 1e-4);
      }
      assertClose(flows, [-10, 1], 1e-3);
    });
  }
}

Deno.test("MUSCL makes no new extremes in a dye, wherever the levels lie", async () => {
  const place = fc.integer({ min: 0, max: 10 });
  await fc.assert(
    fc.asyncProperty(
      place,
      fc.integer({ min: 0, max: 5 }),
      fc.constantFrom(0, 0.03),
      async (x, y, diffusivity) => {
        const look = async (step) => {
          const values = await valuesOf(step, "dye");
          assert.ok(
            Math.min(...values) > -1e-15 && Math.max(...values) < 1 + 1e-15,
            `${Math.min(...values)} to ${Math.max(...values)}`,
          );
        };
        const dye = e.scalar("dye", { diffusivity, initial: blob });
        using _ = await after(
          stirred(2, [x, y]),
          80,
          F64,
          dye,
          tap((step) => step.step % 4 === 0 && step.waitUntil(look(step))),
        );
      },
    ),
    { seed: 3, numRuns: 8 },
  );
});

const stream = (cells, extra = {}) =>
  e.defineCase({
    domain: { size: [cells, 2], spacing: 1, periodic: ["x", "y"] },
    fluid: latticeFluid(0.6),
    initial: () => ({ velocity: [0.1, 0] }),
    ...extra,
  });

for (const scheme of SCHEMES) {
  Deno.test(`${scheme} carry a wave with close to second order`, async () => {
    const error = async (cells) => {
      const k = 2 * Math.PI / cells;
      const steps = 10 * cells;
      const diffusivity = 0.002;
      using last = await after(
        stream(cells),
        steps,
        F64,
        e.scalar("c", { diffusivity, scheme, initial: ([x]) => Math.sin(k * x) }),
      );
      const found = await cellsOf(last, "c");
      const decay = Math.exp(-diffusivity * k * k * steps);
      return found.reduce(
        (sum, { position: [x], value }) => sum + Math.abs(value[0] - decay * Math.sin(k * x)),
        0,
      ) / found.length;
    };
    const [coarse, fine] = [await error(32), await error(64)];
    assert.ok(fine < 0.01 && coarse / fine > 3, `${coarse} and ${fine}`);
  });

  Deno.test(`with ${scheme}, what enters at an inlet or from a source leaves by the outlet`, async () => {
    const flow = stream(20, {
      domain: { size: [20, 2], spacing: 1, periodic: ["y"] },
      boundaries: { xMin: e.inlet({ velocity: [0.1, 0] }), xMax: e.outlet() },
    });
    const scalars = [
      e.scalar("fed", { diffusivity: 0.05, scheme, boundaries: { xMin: { value: 3 } } }),
      e.scalar("made", {
        diffusivity: 0.05,
        scheme,
        initial: 1,
        source: ([x]) => Math.abs(x - 10) < 1 ? 0.01 : 0,
      }),
    ];
    const leaving = async (name) =>
      (await lastOf(
        e.simulate(flow, F64),
        ...scalars,
        e.until({ steps: 1000 }),
        e.scalarFlow(name, "xMax"),
      )).value;
    assertClose([await leaving("fed"), await leaving("made")], [-0.6, -0.2 - 0.04], 1e-4);
  });

  Deno.test(`with ${scheme}, an eddy viscosity adds its diffusivity over the turbulent Prandtl number`, async () => {
    const amplitude = async (diffusivity, ...models) => {
      const wave = e.scalar("c", {
        diffusivity,
        scheme,
        turbulentPrandtl: 0.5,
        initial: ([x]) => Math.sin(Math.PI * x / 8),
      });
      using last = await after(stream(16), 100, F64, wave, ...models);
      return await valuesOf(last, "c");
    };
    assertClose(
      await amplitude(0.01, e.model({ name: "constant", eddyViscosity: () => 0.02 })),
      await amplitude(0.05),
      1e-12,
    );
  });

  Deno.test(`with ${scheme}, a ball's flux counts by its true area, and a thin plate insulates`, async () => {
    const closed = (bodies) =>
      e.defineCase({
        domain: { size: [16, 16], spacing: 1 },
        fluid: latticeFluid(0.8),
        boundaries: facesOn(["x", "y"], e.wall()),
        bodies,
      });
    const dye = e.scalar("c", { diffusivity: 0.1, scheme, boundaries: { ball: { flux: 0.01 } } });
    using fed = await after(
      closed({ ball: e.circle({ center: [8.2, 7.9], diameter: 10 }) }),
      10,
      F64,
      dye,
    );
    assertClose((await fed.total("c"))[0] / (0.1 * Math.PI * 10), 1, 0.02);
    const plate = e.rotate(e.box({ min: [-9, 8.1], max: [25, 8.2] }), {
      degrees: 10,
      center: [8, 8],
    });
    using parted = await after(
      closed({ plate }),
      200,
      F64,
      e.scalar("c", { diffusivity: 0.1, scheme, initial: ([, y]) => Number(y < 4) }),
    );
    assert.deepEqual(await parted.sample("c", [[8.5, 12.5]]), [[0]]);
  });
}

Deno.test("a warm fluid accelerates against gravity, and its velocity has half a step of that force", async () => {
  const heat = e.heat({
    diffusivity: 0,
    expansion: 0.01,
    gravity: 1e-3,
    referenceTemperature: 290,
    initial: 300,
  });
  using last = await after(stream(4, { initial: undefined }), 10, F64, heat);
  assertClose(await last.sample("velocity", [[1, 1]]), [[0, 10.5e-4]], 1e-15);
});

Deno.test("any name serves for a scalar, and stays text", async () => {
  for (const name of ["__proto__", "constructor", 'a/b, "c"\n*/ }']) {
    using last = await after(
      stream(4),
      1,
      WASM,
      e.smagorinsky(),
      e.scalar(name, { diffusivity: 0, initial: 2 }),
    );
    assertClose(await last.total(name), 16, 1e-5);
  }
});

Deno.test("bad scalars are refused with a remedy", async () => {
  const refused = (operators, ...patterns) =>
    assert.rejects(after(stream(4), 1, F64, ...[operators].flat()), refusal(...patterns));
  await refused(
    e.scalar("c", { diffusivity: 0.3 }),
    /diffusivity = 0.3 m²\/s is past 0.167/,
    /sound speed of 1.05/,
    /"populations"/,
  );
  await refused(
    e.scalar("c", { diffusivity: 1e-6, scheme: "populations" }),
    /is below/,
    /"finiteVolumes"/,
  );
  await refused(
    e.scalar("c", { diffusivity: 0, boundaries: { xMin: { value: 1 } } }),
    /no body or face named "xMin"/,
  );
  await refused(
    e.scalar("c", { diffusivity: 0, initial: () => undefined }),
    /initial\(\[0.5, 0.5\]\) = undefined/,
  );
  await refused(
    [e.scalar("c", { diffusivity: 0 }), e.scalar("c", { diffusivity: 0 })],
    /both set the quantity "c"/,
  );
  await refused(
    [e.scalar("dye", { diffusivity: 0 }), e.probe("die", [1, 1])],
    /Did you mean "dye"/,
  );
  await refused(e.heatFlow("xMin"), /needs heat\(\)/);
  await refused(
    e.heat({ diffusivity: 0, gravity: [0, 0, -9.81] }),
    /gravity .* is not a vector in 2D/,
  );
  assert.throws(() => e.scalar("pressure", { diffusivity: 0 }), refusal(/already means/));
  assert.throws(
    () => e.scalar("c", { diffusivity: 0, boundaries: { a: { value: 1, flux: 1 } } }),
    refusal(/either \{ value \} or \{ flux \}/),
  );
  assert.throws(
    () => e.heat({ diffusivity: 0, referenceTemperature: 293, boundaries: { a: { value: 35 } } }),
    refusal(/Is 35 in Celsius/),
  );
});
