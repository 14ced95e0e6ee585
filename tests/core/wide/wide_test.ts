import assert from "node:assert/strict";
import * as fc from "fast-check";
import { takeLast } from "rxjs";
import * as e from "eddyline";
import { LATTICES } from "../../../core/lattice/lattice.ts";
import { drift } from "../../../cases/validation/wide_lattices.ts";
import {
  after,
  assertClose,
  cellsOf,
  F64,
  facesOn,
  largest,
  lastOf,
  refusal,
  taylorGreen,
} from "../../support/flows.ts";
import { randomCases } from "../../support/random_cases.ts";
import { IS_LONG } from "../../support/system.ts";

const WIDE = ["D2Q13", "D2Q21", "D2Q37"];
const RUNS = IS_LONG ? 60 : 6;

Deno.test("the wide lattices have a Gaussian's moments up to their orders", () => {
  for (const [name, order] of [["D2Q13", 4], ["D2Q21", 6], ["D2Q37", 8]]) {
    const { velocities, weights, temperature } = LATTICES[name];
    const gaussian = (n) => n === 0 ? 1 : (n - 1) * temperature * gaussian(n - 2);
    for (let p = 0; p <= order; p += 2) {
      assertClose(
        velocities.reduce((sum, [x, y], i) => sum + weights[i] * x ** p * y ** (order - p), 0),
        gaussian(p) * gaussian(order - p),
        1e-10,
      );
    }
  }
});

Deno.test("on any grid, a wide lattice conserves mass, and a gas energy too", () =>
  fc.assert(
    fc.asyncProperty(
      randomCases(["periodic", "wall", "slip"]).filter(({ lattice }) => lattice === "D2Q9"),
      fc.constantFrom(...WIDE),
      fc.boolean(),
      async (definition, lattice, isGas) => {
        const flow = e.defineCase({
          ...definition,
          lattice,
          ...isGas && { fluid: e.idealGas({ gasConstant: 1, temperature: 0.5, viscosity: 0.02 }) },
          initial: ([x, y]) => ({
            velocity: [0.03 * Math.sin(0.7 * x + y), 0.01 + 0.02 * Math.cos(x)],
          }),
        });
        assertClose(
          await drift(
            flow,
            F64,
            4 * flow.timeStep,
            isGas ? ["density", "totalEnergy"] : ["density"],
          ),
          0,
          1e-14,
        );
      },
    ),
    { seed: 3, numRuns: RUNS, endOnFailure: true },
  ));

Deno.test("a wide lattice has the fluid's viscosity, across a patch", async () => {
  for (const lattice of WIDE) {
    const { flow, exact } = taylorGreen(32, {
      lattice,
      refine: [e.inside(e.box({ min: [0.25, 0.25], max: [0.6, 0.7] }), { level: 1 })],
    });
    using last = await after(flow, 100);
    assertClose(
      largest(
        (await cellsOf(last, "velocity")).map(({ position, value: [u] }) =>
          u - exact(position, last.time).velocity[0]
        ),
      ),
      0,
      0.03,
      lattice,
    );
  }
});

Deno.test("a wide lattice's faces lie exactly on the domain's edges", async () => {
  for (const lattice of WIDE) {
    const flow = e.defineCase({
      domain: { size: [4, 8], spacing: 1, periodic: ["x"] },
      fluid: { viscosity: 0.5, soundSpeed: 1 },
      boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [0.01, 0] }) },
      lattice,
    });
    const { value: [drag] } = await lastOf(
      e.simulate(flow, F64),
      e.until({ steps: 400 }),
      takeLast(1),
      e.forces("yMin"),
    );
    assertClose(drag / (4 * 0.5 * 0.01 / 8), 1, 1e-4, lattice);
  }
});

Deno.test("a wide lattice carries an inlet's flow to an outlet, and its walls feel the pressure drop", async () => {
  const flow = e.defineCase({
    domain: { size: [2, 1], spacing: 1 / 16 },
    fluid: { viscosity: 0.1 },
    reference: { speed: 1 },
    boundaries: {
      xMin: e.inlet({ velocity: ([, y]) => [4 * y * (1 - y), 0] }),
      xMax: e.outlet({ pressure: 1 }),
      ...facesOn(["y"], e.wall()),
    },
    refine: [e.inside(e.box({ min: [0, 0], max: [2, 0.25] }), { level: 1 })],
    lattice: "D2Q21",
  });
  using last = await after(flow, 3000);
  assertClose(await last.sample("velocity", [[1, 0.5]]), [[1, 0]], 0.04);
  assertClose(await last.sample("pressure", [[1, 0.5]]), [[1.8]], 0.25);
  const { value: [drag] } = await lastOf(
    e.simulate(flow, F64),
    e.until({ steps: 3000 }),
    takeLast(1),
    e.forces("yMax"),
  );
  assertClose(drag, 0.8, 0.08);
});

Deno.test("what a wide lattice cannot carry is refused by name", async () => {
  const flow = (extra) => taylorGreen(8, { lattice: "D2Q21", ...extra }).flow;
  assert.throws(() => flow({ collision: e.bgk() }), refusal(/"D2Q21" cannot carry bgk/));
  assert.throws(
    () => flow({ coupling: e.directCoupling() }),
    refusal(/directCoupling\(\) cannot carry/, /conservative/),
  );
  assert.throws(() => flow({ walls: "interpolated" }), refusal(/"staircase"/));
  await assert.rejects(
    after(flow(), 1, F64, e.scalar("dye", { diffusivity: 0.01 })),
    refusal(/does not work with lattice = "D2Q21"/),
  );
  using last = await after(flow(), 2, F64, e.smagorinsky());
  assert.ok((await last.total("eddyViscosity"))[0] > 0);
});
