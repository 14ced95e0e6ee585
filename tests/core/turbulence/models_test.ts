import assert from "node:assert/strict";
import { concatMap, share, take, tap, toArray } from "rxjs";
import * as e from "eddyline";
import { filterWeights } from "../../../core/physics/turbulence/deconvolution_filter.ts";
import {
  accelerating,
  after,
  assertClose,
  axesOf,
  cellsOf,
  F64,
  facesOn,
  lastOf,
  latticeFluid,
  obstacleCourse,
  refusal,
  taylorGreen,
} from "../../support/flows.ts";
import { CONSERVING_OPERATORS, eachCollision, OPERATORS } from "../../support/models.ts";
import { IS_LONG } from "../../support/system.ts";

function stirred({ dimensions, collision, lattice }, walled) {
  const axes = axesOf(dimensions);
  return e.defineCase({
    domain: { size: axes.map(() => 8), spacing: 1, periodic: walled ? [] : axes },
    fluid: latticeFluid(0.51),
    boundaries: walled ? facesOn(axes, e.wall()) : {},
    refine: [e.inside(e.box({ min: axes.map(() => 0), max: axes.map(() => 3) }), { level: 1 })],
    initial: (x) => ({
      velocity: x.map((_, axis) => 0.01 + 0.02 * Math.sin(x[0] + 2 * x[1] + axis)),
    }),
    collision,
    lattice,
  });
}

const collisions = eachCollision.filter(({ collision }) => !collision.method.hasEddyViscosity);

for (const [number, [name, operator]] of Object.entries(CONSERVING_OPERATORS).entries()) {
  Deno.test(`${name} conserves mass at walls, and momentum across levels, with any collision`, async () => {
    for (const [k, model] of collisions.entries()) {
      if (!IS_LONG && (k + number) % 3 > 0) continue;
      const flow = stirred(model, k % 2 === 0);
      const quantity = k % 2 === 0 ? "density" : "momentum";
      const [first, last] = await Array.fromAsync([0, 10], async (steps) => {
        using step = await after(flow, steps, F64, ...steps > 0 ? [operator] : []);
        return await step.total(quantity);
      });
      assertClose(last, first, 1e-12, model.name);
    }
  });
}

for (const [name, operator] of Object.entries(OPERATORS)) {
  Deno.test(`${name} joins a run, leaves it, and joins again as new`, async () => {
    const flow = obstacleCourse({ dimensions: 2 });
    const energies = (...periods) => {
      const shared = e.simulate(flow, F64).pipe(share());
      const join = ({ step }) =>
        periods.forEach(([at, model]) => step === at && shared.pipe(model, take(4)).subscribe());
      return lastOf(
        shared,
        tap(join),
        e.until({ steps: 16 }),
        concatMap((step) => step.total("kineticEnergy")),
        toArray(),
      );
    };
    const [plain, once, twice] = [
      await energies(),
      await energies([1, operator]),
      await energies([1, operator], [9, operator]),
    ];
    // A force shows at the event that it joins, since the velocity holds half a step of it.
    const lag = /heat|moist/.test(name) ? 0 : 1;
    assert.deepEqual(once.slice(0, 2 + lag), plain.slice(0, 2 + lag));
    assert.deepEqual(twice.slice(0, 10 + lag), once.slice(0, 10 + lag));
    assert.equal(
      once[16][0] !== plain[16][0] && twice[16][0] !== once[16][0],
      name !== "runningMeans",
    );
  });
}

const couette = e.defineCase({
  domain: { size: [0.2, 1], spacing: 0.05, periodic: ["x"] },
  fluid: { viscosity: 1e-3 },
  reference: { speed: 2 },
  boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [2, 0] }) },
  initial: ([, y]) => ({ velocity: [2 * y, 0] }),
});

async function eddyViscosityAt(flow, point, model, steps = 0) {
  using last = await after(flow, steps, F64, model);
  return (await last.sample("eddyViscosity", [point]))[0][0];
}

Deno.test("in steady shear, Smagorinsky's model is (CΔ)²|S|, and the other two vanish", async () => {
  const at = (model, steps) => eddyViscosityAt(couette, [0.1, 0.125], model, steps);
  const plain = (0.2 * 0.05) ** 2 * 2;
  const source = { constant: 0.2, form: "source" };
  const damped = (yPlus) => plain * (1 - Math.exp(-yPlus / 26)) ** 2;
  assertClose(await at(e.smagorinsky(source)) / plain, 1, 1e-9);
  assertClose(
    await at(e.smagorinsky({ ...source, vanDriest: { frictionVelocity: 0.1 } })) /
      damped(0.125 * 0.1 / 1e-3),
    1,
    1e-6,
  );
  assertClose(
    await at(e.smagorinsky({ ...source, vanDriest: true })) / damped(0.125 * Math.sqrt(2 / 1e-3)),
    1,
    1e-6,
    "in the viscous sublayer",
  );
  assertClose(
    [await at(e.vreman(), 50), await at(e.shearImprovedSmagorinsky(), 50)],
    [0, 0],
    1e-3 * plain,
  );
});

Deno.test("Vreman's model in a plane strain, and the shear-improved one in a growing shear, have their formulas", async () => {
  const rate = 64 * Math.sin(2 * Math.PI / 64) * Math.cos(Math.PI / 64) ** 2;
  assertClose(
    await eddyViscosityAt(taylorGreen(64).flow, [0.25, 0.25], e.vreman()) /
      (0.081 / 64 ** 2 * rate / Math.SQRT2),
    1,
    0.005,
  );

  const channel = accelerating({
    domain: { size: [1, 1], spacing: 0.125, periodic: ["x"] },
    fluid: { viscosity: 0.1 },
    boundaries: facesOn(["y"], e.wall()),
  });
  const point = [0.0625, 0.1875];
  const shears = [];
  const record = e.branch(
    e.probe("vorticity", point),
    tap(({ value }) => shears.push(Math.abs(value[0]))),
  );
  using last = await after(
    channel,
    40,
    F64,
    e.shearImprovedSmagorinsky({ averagingTime: 100 }),
    record,
  );
  const excess = shears[40] - shears.reduce((a, b) => a + b) / 41;
  assertClose(
    (await last.sample("eddyViscosity", [point]))[0][0] / ((0.18 * 0.125) ** 2 * excess),
    1,
    1e-6,
  );
});

Deno.test("the filter has the published weights, and near a wall spares what is linear", () => {
  assertClose(filterWeights(new Array(9).fill(1)).slice(4), [
    35 / 128,
    -7 / 32,
    7 / 64,
    -1 / 32,
    1 / 256,
  ], 1e-16);
  assertClose(filterWeights(new Array(5).fill(1)).slice(2), [6 / 16, -4 / 16, 1 / 16], 1e-16);
  const weights = filterWeights([0, 0, 1, 1, 1, 1, 1]);
  assertClose(
    [
      weights[0],
      weights[1],
      weights.reduce((sum, weight, x) => sum + weight * (3 + 2 * x), 0),
    ],
    [0, 0, 0],
    1e-15,
  );
});

Deno.test("running means and Reynolds stresses are those of a probe's samples, in SI units", async () => {
  const { flow } = taylorGreen(16, { fluid: { viscosity: 0.02, density: 3 } });
  const point = [1.5 / 16, 4.5 / 16];
  const samples = { velocity: [], pressure: [] };
  const record = (quantity) =>
    e.branch(e.probe(quantity, point), tap(({ value }) => samples[quantity].push(value)));
  using last = await after(
    flow,
    90,
    F64,
    e.runningMeans({ from: 20 * flow.timeStep }),
    record("velocity"),
    record("pressure"),
  );
  const mean = (quantity, of) =>
    samples[quantity].slice(20).reduce((sum, value) => sum + of(value), 0) / 71;
  const [u, v] = [0, 1].map((axis) => mean("velocity", (value) => value[axis]));
  const stress = [([a]) => (a - u) ** 2, ([, b]) => (b - v) ** 2, ([a, b]) => (a - u) * (b - v)]
    .map((of) => mean("velocity", of));
  const found = await Array.fromAsync(
    ["meanVelocity", "meanPressure", "reynoldsStress"],
    (quantity) => last.sample(quantity, [point]),
  );
  assertClose(found.flat(2), [u, v, mean("pressure", ([p]) => p), ...stress], 1e-12);
});

Deno.test("dissipation, with a model's share, is what the kinetic energy loses", async () => {
  for (
    const models of [[], [e.smagorinsky({ constant: 0.8 })], [
      e.smagorinsky({ constant: 0.8, form: "source" }),
    ]]
  ) {
    const { flow } = taylorGreen(64, {
      fluid: { viscosity: 0.004, density: 2 },
      reference: { speed: 1, mach: 0.02 },
    });
    const totals = {};
    const record = (quantity) =>
      e.branch(
        e.integral(quantity),
        toArray(),
        tap((samples) => totals[quantity] = samples.slice(200).map(({ value }) => value[0])),
      );
    using _ = await after(
      flow,
      2200,
      F64,
      ...models,
      record("dissipation"),
      record("kineticEnergy"),
    );
    const lost = totals.kineticEnergy[0] - totals.kineticEnergy[2000];
    assertClose(
      totals.dissipation.slice(1).reduce((a, b) => a + b) * flow.timeStep / lost,
      1,
      0.02,
    );
  }
});

Deno.test("the filter gives a periodic row the same result wherever its seam lies", async () => {
  const [first, second] = await Array.fromAsync([0, 3], async (shift) => {
    const flow = taylorGreen(48, {
      domain: { origin: [shift / 48, 0], size: [1, 1], spacing: 1 / 48, periodic: ["x", "y"] },
    }).flow;
    using last = await after(flow, 5, F64, e.deconvolutionFilter({ points: 9, strength: 0.5 }));
    return (await cellsOf(last, "velocity")).map(({ value }) => value);
  });
  assertClose(second, first.map((_, k) => first[k - k % 48 + (k + 3) % 48]), 1e-13);
});

Deno.test("models that do not go together, and bad constants, are refused by name", async () => {
  const run = (collision, ...models) =>
    after(taylorGreen(8, { collision }).flow, 1, F64, ...models);
  await assert.rejects(
    run(e.bgk(), e.vreman(), e.smagorinsky({ form: "source" })),
    refusal(/"smagorinsky" and "vreman"/),
  );
  await assert.rejects(
    run(e.hybridRegularized({ sigma: "dynamic" }), e.vreman()),
    refusal(/"vreman" and the dynamic hybridRegularized/),
  );
  await assert.rejects(
    run(e.bgk(), e.smagorinsky({ vanDriest: true })),
    refusal(/vanDriest has no wall/),
  );
  await assert.rejects(run(e.bgk(), e.sponge()), refusal(/sponge\.on/));
  assert.throws(() => e.deconvolutionFilter({ points: 4 }), refusal(/points = 4/));
  assert.throws(() => e.deconvolutionFilter({ strength: 0.9 }), refusal(/strength = 0\.9/));
  assert.throws(() => e.vreman({ constant: 2 }), refusal(/vreman\.constant = 2/));
});
