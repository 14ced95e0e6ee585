import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as e from "eddyline";
import { explode } from "../../../core/physics/coupling/explosion.ts";
import {
  after,
  assertClose,
  cellsOf,
  F64,
  facesOn,
  largest,
  lastOf,
  latticeFluid,
  taylorGreen,
} from "../../support/flows.ts";
import { randomCases } from "../../support/random_cases.ts";
import { IS_LONG } from "../../support/system.ts";

const stirred = (definition) => {
  const wave = (position, axis) =>
    Math.sin(position.reduce((phase, x, k) => phase + (k + axis + 1) * 0.7 * x, axis));
  return e.defineCase({
    ...definition,
    initial: (x) => ({
      velocity: x.map((_, axis) => 0.01 + 0.02 * wave(x, axis)),
      pressure: 0.002 * wave(x, 3),
    }),
  });
};

async function change(flow, quantity) {
  using first = await after(flow, 0);
  using last = await after(flow, 8);
  const before = await first.total(quantity);
  return largest((await last.total(quantity)).map((total, axis) => total / before[axis] - 1));
}

Deno.test("mass is conserved on any grid, whatever walls, mirrors and bodies cross its interfaces", () =>
  fc.assert(
    fc.asyncProperty(randomCases(["periodic", "wall", "slip"]), async (definition) => {
      assertClose(await change(stirred(definition), "density"), 0, 1e-14);
    }),
    { seed: 6, numRuns: IS_LONG ? 60 : 20 },
  ));

Deno.test("momentum is conserved on any periodic grid", () =>
  fc.assert(
    fc.asyncProperty(randomCases(["periodic"], { bodies: false }), async (definition) => {
      assertClose(await change(stirred(definition), "momentum"), 0, 1e-13);
    }),
    { seed: 7, numRuns: IS_LONG ? 20 : 6 },
  ));

Deno.test("a fluid under pressure stays at rest on any grid, with curved walls too", () =>
  fc.assert(
    fc.asyncProperty(randomCases(["periodic", "wall", "slip"]), async (definition) => {
      using last = await after(
        e.defineCase({ ...definition, walls: "interpolated", initial: () => ({ pressure: 0.01 }) }),
        4,
      );
      assertClose(await last.total("kineticEnergy"), [0], 1e-28);
    }),
    { seed: 8, numRuns: 30 },
  ));

Deno.test("a population that varies linearly across its own direction is exploded exactly", () => {
  const slope = [0.3, -0.3, 0.7];
  const direction = [Math.SQRT1_2, Math.SQRT1_2, 0];
  const exact = [0, 1, 2, 3, 4, 5, 6, 7].map((child) =>
    slope.reduce((sum, s, axis) => sum + s * ((child >> axis & 1) - 0.5) / 2, 5)
  );
  assertClose(explode(5, slope.map((s) => 2 * s), direction), exact, 1e-15);
  assertClose(explode(5, [1, 1, 0], direction), new Array(8).fill(5), 1e-15, "along its direction");
});

Deno.test("a vortex over a patch converges faster than first order, and the slope lowers its error", async () => {
  const error = async (cells, explosion) => {
    const { flow, exact } = taylorGreen(cells, {
      reference: { speed: 1, mach: 0.02 },
      refine: [e.inside(e.box({ min: [0.25, 0.25], max: [0.625, 0.75] }), { level: 1 })],
      coupling: e.conservative({ explosion }),
    });
    using last = await lastOf(e.simulate(flow, F64), e.until({ time: 0.2 }));
    const squares = (await cellsOf(last, "velocity")).map(({ position, spacing, value }) =>
      (spacing * (value[0] - exact(position, last.time).velocity[0])) ** 2
    );
    return Math.sqrt(squares.reduce((a, b) => a + b));
  };
  const [coarse, fine, plain] = [await error(32), await error(64), await error(64, "uniform")];
  assert.ok(coarse / fine > 2.2, `errors ${coarse} and ${fine}`);
  assert.ok(plain > 1.5 * fine, `uniform ${plain}, linear ${fine}`);
});

Deno.test("walls that cross an interface still carry the weight of a channel flow", async () => {
  const flow = e.defineCase({
    domain: { size: [32, 16], spacing: 1, periodic: ["x"] },
    fluid: latticeFluid(0.8),
    acceleration: [1e-6, 0],
    boundaries: facesOn(["y"], e.wall()),
    refine: [e.inside(e.box({ min: [8, 0], max: [24, 16] }), { level: 1 })],
  });
  const { value } = await lastOf(e.simulate(flow, F64), e.until({ steps: 4000 }), e.forces("yMin"));
  assertClose(value[0] / (1e-6 * 32 * 8), 1, 0.005);
  using last = await after(flow, 4000);
  assertClose((await last.sample("velocity", [[16, 8]]))[0][0] / (1e-6 * 16 ** 2 / 0.8), 1, 0.02);
});

Deno.test("a level that finer ones cover completely does no harm", async () => {
  const covered = taylorGreen(8, {
    refine: [e.inside(e.box({ min: [0, 0], max: [1, 1] }), { level: 1 })],
  });
  using refined = await after(covered.flow, 10);
  using uniform = await after(taylorGreen(16).flow, 20);
  assert.deepEqual(refined.cells, [0, 256]);
  assert.deepEqual(await refined.field("velocity", { level: 1 }), await uniform.field("velocity"));
});
