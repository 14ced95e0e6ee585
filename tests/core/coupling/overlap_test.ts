// The couplings beside the default, as users reach them.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { takeLast, tap } from "rxjs";
import * as e from "eddyline";
import {
  after,
  assertClose,
  cellsOf,
  F64,
  facesOn,
  largest,
  lastOf,
  latticeFluid,
  obstacleCourse,
  refusal,
  taylorGreen,
} from "../../support/flows.ts";
import { COUPLINGS } from "../../support/models.ts";
import { randomCases } from "../../support/random_cases.ts";
import { IS_LONG } from "../../support/system.ts";

const RUNS = IS_LONG ? 40 : 2;

for (const [seed, [name, coupling]] of Object.entries(COUPLINGS).entries()) {
  const cases = (...kinds) =>
    randomCases(...kinds).filter(({ lattice }) =>
      lattice === "D2Q9" || !coupling.method.isPlaneOnly
    );

  Deno.test(`${name} keeps a fluid at rest and fills its volume, whatever crosses its interfaces`, () =>
    fc.assert(
      fc.asyncProperty(cases(["periodic", "wall", "slip"]), async (definition) => {
        const flow = e.defineCase({ ...definition, coupling, initial: () => ({ pressure: 1e-5 }) });
        using last = await after(flow, 3).catch((error) => {
          fc.pre(!/no fluid to read|holds no cell/.test(error.message));
          throw error;
        });
        assertClose(
          largest((await cellsOf(last, "pressure")).map(({ value }) => value[0] - 1e-5)),
          0,
          1e-15,
        );
        assertClose(
          largest((await cellsOf(last, "velocity")).flatMap(({ value }) => value)),
          0,
          1e-15,
        );
        if (Object.keys(definition.bodies).length > 0) return;
        assertClose(
          await last.total("pressure"),
          definition.domain.size.reduce((a, b) => a * b, 1e-5),
          1e-13,
        );
      }),
      { seed, numRuns: RUNS, endOnFailure: true },
    ));

  // Moment matching scales the pressure with the square of the step, and so knows no Galilean invariance.
  if (name === "momentMatching") continue;
  Deno.test(`${name} keeps a uniform stream that a force speeds up, on any periodic grid`, () =>
    fc.assert(
      fc.asyncProperty(cases(["periodic"], { bodies: false }), async (definition) => {
        const stream = [0.03, -0.02, 0.01].slice(0, definition.domain.size.length);
        const flow = e.defineCase({
          ...definition,
          coupling,
          initial: () => ({ velocity: stream }),
          acceleration: stream.map((u) => u / 1e4),
        });
        using last = await after(flow, 3);
        const errors = (await cellsOf(last, "velocity")).flatMap(({ value }) =>
          value.map((u, axis) => u - stream[axis] * (1 + last.time / 1e4))
        );
        assertClose(largest(errors), 0, 1e-7);
      }),
      { seed, numRuns: RUNS / 2, endOnFailure: true },
    ));
}

const patch = (min, max) => [e.inside(e.box({ min, max }), { level: 1 })];

Deno.test("a one-way patch holds the base grid's values on its edge, and their means between", async () => {
  const { flow } = taylorGreen(16, {
    coupling: e.oneWay({ from: 0.01 }),
    refine: patch([0.25, 0.25], [0.75, 0.5]),
  });
  using last = await after(flow, 9);
  using alone = await after(taylorGreen(16, { coupling: e.oneWay() }).flow, 9);
  const [base, fine] = await Promise.all([0, 1].map((level) => last.field("momentum", { level })));
  assert.deepEqual(base.data, (await alone.field("momentum")).data);
  for (let i = 0; i <= 16; i++) {
    const around = [Math.floor, Math.ceil].map((round) =>
      base.data[2 * (4 * 16 + 4 + round(i / 2))]
    );
    assertClose(fine.data[2 * i], (around[0] + around[1]) / 2, 1e-14);
  }
});

Deno.test("a patch of one cell grows until the fine level has sites of its own", async () => {
  using last = await after(
    taylorGreen(16, { coupling: e.filteredOverlap(), refine: patch([0.5, 0.5], [0.5625, 0.5625]) })
      .flow,
    1,
  );
  assert.deepEqual((await last.field("pressure", { level: 1 })).shape, [7, 7]);
});

Deno.test("heat crosses an overlap between on-node walls at the exact rate, for a value and for a flux", async () => {
  for (const [dimensions, hot] of [[2, { value: 1 }], [2, { flux: 0.125 }], [3, { value: 1 }]]) {
    const cut = (vector) => vector.slice(0, dimensions);
    const rates = [];
    const flow = e.defineCase({
      domain: { size: cut([8, 8, 2]), spacing: 1, periodic: dimensions > 2 ? ["z"] : [] },
      fluid: latticeFluid(1),
      boundaries: facesOn(["x", "y"], e.wall()),
      refine: patch(cut([0, 0, 0]), cut([4, 4, 2])),
      coupling: e.rescaledOverlap(),
    });
    using last = await after(
      flow,
      300,
      F64,
      e.heat({
        diffusivity: 1,
        initial: ([x]) => 1 - x / 8,
        boundaries: { xMin: hot, xMax: { value: 0 } },
      }),
      (steps) =>
        steps.pipe(
          e.until({ steps: 300 }),
          ...["xMin", "xMax"].map((wall) =>
            e.branch(
              takeLast(1),
              e.scalarFlow("temperature", wall),
              tap(({ value }) => rates.push(...value)),
            )
          ),
        ),
    );
    assertClose(rates.sort(), [1 - dimensions, dimensions - 1], 1e-3);
    assertClose(await last.sample("temperature", [cut([3, 2, 1]), cut([6, 5, 1])]), [[5 / 8], [
      2 / 8,
    ]], 1e-4);
  }
});

Deno.test("a dye enters and leaves through on-node faces", async () => {
  const flow = e.defineCase({
    domain: { size: [16, 4], spacing: 1, periodic: ["y"] },
    fluid: latticeFluid(0.8),
    boundaries: { xMin: e.inlet({ velocity: [0.1, 0] }), xMax: e.outlet() },
    initial: () => ({ velocity: [0.1, 0] }),
    refine: patch([5, 0], [10, 4]),
    coupling: e.filteredOverlap(),
  });
  const dye = e.scalar("dye", { diffusivity: 0.05, boundaries: { xMin: { value: 2 } } });
  using last = await after(flow, 1500, F64, dye);
  const { value } = await lastOf(
    e.simulate(flow, F64),
    dye,
    e.until({ steps: 1500 }),
    takeLast(1),
    e.scalarFlow("dye", "xMax"),
  );
  assertClose(value, -0.8, 1e-6);
  assertClose(await last.total("dye"), 2 * 16 * 4, 1e-4);
});

Deno.test("what a coupling cannot carry is refused, with one that can", async () => {
  const course = (coupling, more) => obstacleCourse({ dimensions: 2, coupling, ...more });
  for (const coupling of [e.oneWay(), e.momentMatching(), e.bfecc()]) {
    assert.throws(() => course(coupling, { dimensions: 3 }), refusal(/2D only/, /conservative/));
  }
  assert.throws(
    () => course(e.bfecc(), { collision: e.hybridRegularized() }),
    refusal(/cannot carry hybridRegularized/, /subgridOverlap/),
  );
  assert.throws(() => course(e.bfecc({ level: 1 })), refusal(/coarser than refine's level 2/));
  const attempts = [
    [e.momentMatching(), e.smagorinsky(), /subgridOverlap/],
    [e.directCoupling(), e.scalar("dye", { diffusivity: 0.1 }), /rescaledOverlap/],
    [
      e.rescaledOverlap(),
      e.scalar("dye", { diffusivity: 0.1, scheme: "finiteVolumes" }),
      /Use conservative\(\)\./,
    ],
    [e.bufferedOverlap(), e.wallModel({ on: "yMin" }), /Use conservative\(\)\./],
  ];
  for (const [coupling, model, remedy] of attempts) {
    await assert.rejects(
      after(course(coupling), 1, F64, model),
      refusal(new RegExp(`${coupling.name}\\(\\) cannot carry`), remedy),
    );
  }
  assert.throws(() => e.directCoupling({ variant: 3 }), refusal(/1 or 2/));
});

Deno.test("a coarse start begins near the steady flow, with its ramps over", async () => {
  const flow = e.defineCase({
    domain: { size: [1, 1], spacing: 1 / 16, periodic: ["x"] },
    fluid: { viscosity: 0.1 },
    reference: { speed: 1 },
    boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [1, 0], ramp: 5 }) },
    refine: patch([0, 0.5], [1, 1]),
  });
  using last = await after(await e.coarseStart(flow, { halvings: 2, options: F64 }), 100);
  assertClose(await last.sample("velocity", [[0.5, 0.3], [0.5, 0.9]]), [[0.3, 0], [0.9, 0]], 0.01);
  await assert.rejects(
    e.coarseStart(flow, { halvings: 5 }),
    refusal(/grid of 2 m/, /fewer halvings/),
  );
});
