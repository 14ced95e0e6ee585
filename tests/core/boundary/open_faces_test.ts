import assert from "node:assert/strict";
import { skipWhile } from "rxjs";
import * as e from "eddyline";
import {
  after,
  assertClose,
  cellsOf,
  F64,
  facesOn,
  lastOf,
  latticeFluid,
  refusal,
} from "../../support/flows.ts";

const SOUND = 1 / Math.sqrt(3);

/** What a plane pulse sends back from the far end of a duct, as a share of itself. */
async function echo(meanFlow, xMax, ...models) {
  const flow = e.defineCase({
    domain: { size: [600, 1], spacing: 1, periodic: ["y"] },
    fluid: latticeFluid(0.503),
    boundaries: { xMin: e.inlet({ velocity: [meanFlow, 0] }), xMax },
    initial([x]) {
      const pressure = 1e-4 * Math.exp(-(((x - 400) / 12) ** 2));
      return { pressure, velocity: [meanFlow + pressure / SOUND, 0] };
    },
  });
  const steps = e.simulate(flow, F64).pipe(
    ...models,
    e.until({ steps: 1100 }),
    skipWhile(({ step }) => step < 200),
  );
  const { min, max } = await lastOf(steps, e.probe("pressure", [400, 0.5]), e.statistics());
  return Math.max(-min[0], max[0]) / 1e-4;
}

for (const meanFlow of [0, 0.1]) {
  Deno.test(`sound leaves by a non-reflecting outlet and dies in a sponge, on a mean flow of ${meanFlow}`, async () => {
    const open = e.outlet({ nonReflecting: true });
    const fixed = e.sponge({ thickness: 80, target: { velocity: [meanFlow, 0] } });
    const echoes = {
      plain: await echo(meanFlow, e.outlet()),
      open: await echo(meanFlow, open),
      fixed: await echo(meanFlow, e.outlet(), fixed),
      averaging: await echo(meanFlow, e.outlet(), e.sponge({ thickness: 80 })),
    };
    assert.ok(
      echoes.plain > 0.8 && echoes.open < 0.04 && echoes.fixed < 0.01 && echoes.averaging < 0.04,
      JSON.stringify(echoes),
    );
  });
}

Deno.test("a non-reflecting outlet lets a flow start, and ends at its set pressure", async () => {
  using last = await after(
    e.defineCase({
      domain: { size: [40, 10], spacing: 1 },
      fluid: latticeFluid(0.56),
      boundaries: {
        xMin: e.inlet({ velocity: [0.05, 0], ramp: 100 }),
        xMax: e.outlet({ pressure: 1e-3, nonReflecting: true }),
        ...facesOn(["y"], e.wall()),
      },
    }),
    8000,
  );
  assertClose(await last.sample("pressure", [[40, 5]]), [[1e-3]], 2e-5);
});

for (const rule of ["regularized", "extrapolation"]) {
  for (const lattice of ["D2Q9", "D3Q19", "D3Q27"]) {
    const cut = (vector) => vector.slice(0, Number(lattice[1]));

    Deno.test(`${rule} faces on ${lattice} lie on the domain's edge, and hold Couette flow and a uniform stream`, async () => {
      const flow = e.defineCase({
        domain: {
          size: cut([3, 8, 2]),
          spacing: 1,
          periodic: lattice === "D2Q9" ? ["x"] : ["x", "z"],
        },
        fluid: latticeFluid(0.8),
        boundaries: { yMin: e.wall({ rule }), yMax: e.wall({ velocity: cut([1e-3, 0, 0]), rule }) },
        lattice,
      });
      using last = await after(flow, 2000);
      const cells = await cellsOf(last, "velocity");
      const volume = lattice === "D2Q9" ? 24 : 48;
      assertClose(
        [cells[0].position, cells.at(-1).position],
        [cut([0, 0, 0]), cut([2, 8, 1])],
        1e-12,
      );
      for (const { position, value } of cells) assertClose(value[0] / 1e-3, position[1] / 8, 1e-4);
      assertClose((await last.total("velocity"))[0] / 1e-3, volume / 2, 1e-3);
      const { value: [friction] } = await lastOf(
        e.simulate(flow, F64),
        e.until({ steps: 2000 }),
        e.forces("yMin"),
      );
      assertClose(friction / (0.1 * 1e-3 / 8 * volume / 8), 1, 1e-3);

      const velocity = cut([0.05, 0, 0]);
      const axes = cut(["x", "y", "z"]);
      using stream = await after(
        e.defineCase({
          domain: { size: cut([5, 4, 3]), spacing: 1 },
          fluid: latticeFluid(0.7),
          boundaries: {
            ...facesOn(axes, e.wall({ velocity, rule })),
            xMin: e.inlet({ velocity, rule }),
            xMax: e.outlet({ rule }),
          },
          initial: () => ({ velocity }),
          lattice,
        }),
        20,
      );
      for (const { value } of await cellsOf(stream, "velocity")) {
        assertClose(value, velocity, 1e-14);
      }
    });
  }

  Deno.test(`${rule} outlets at different pressures, with a force as well, drive Poiseuille flow`, async () => {
    using last = await after(
      e.defineCase({
        domain: { size: [20, 20], spacing: 1 },
        fluid: latticeFluid(1),
        acceleration: [1e-6, 0],
        boundaries: {
          xMin: e.outlet({ pressure: 2e-5, rule }),
          xMax: e.outlet({ rule }),
          ...facesOn(["y"], e.wall({ rule })),
        },
      }),
      4000,
    );
    assertClose(
      (await last.sample("velocity", [[10, 10]]))[0][0] / (2e-6 * 400 / (8 / 6)),
      1,
      0.01,
    );
  });
}

Deno.test("on-node rules that cannot be kept are refused", () => {
  const ruled = e.wall({ rule: "regularized" });
  const box = {
    domain: { size: [4, 4], spacing: 1 },
    fluid: latticeFluid(1),
    boundaries: facesOn(["x", "y"], ruled),
  };

  assert.throws(
    () =>
      e.defineCase({
        ...box,
        refine: [e.inside(e.box({ min: [1, 1], max: [2, 2] }), { level: 1 })],
      }),
    refusal(/xMin\.rule/, /filteredOverlap/),
  );
  assert.throws(
    () => e.outlet({ rule: "inamuro" }),
    refusal(/"regularized"/),
  );
});
