import assert from "node:assert/strict";
import * as e from "eddyline";
import { seededNoise } from "../../../cases/flows/random.ts";
import { decayRate } from "../../../cases/validation/shear_wave.ts";
import { dynamicSigma } from "../../../core/physics/collision/hybrid_regularized.ts";
import { cellOf } from "../../../core/lattice/cell.ts";
import { LATTICES } from "../../../core/lattice/lattice.ts";
import {
  after,
  assertClose,
  F64,
  latticeFluid,
  refusal,
  taylorGreen,
} from "../../support/flows.ts";

const { D2Q9, D3Q19 } = LATTICES;

function randomCell(lattice, surroundings) {
  const noise = seededNoise(5);
  return cellOf(lattice, lattice.weights.map((weight) => 0.2 * weight * noise()), surroundings);
}

/** Rates other than the viscosity's are uniforms, so the result is a graph: this is its value. */
function valueOf(node) {
  if (typeof node === "number" || node.op === "uniform") return node.value ?? node;
  const [a, b] = node.args.map(valueOf);
  return { add: a + b, sub: a - b, mul: a * b, div: a / b, neg: -a }[node.op];
}

const collide = (collision, cell, tau) =>
  collision.method.collide(cell, tau, { viscosity: 1, temperature: 1 / 3 }).map(valueOf);

Deno.test("the full enhanced collision relaxes each central moment at its own rate", () => {
  const cell = randomCell(D2Q9);
  const [u, v] = cell.velocity;
  const central = (f, p, q) =>
    f.reduce(
      (sum, value, i) =>
        sum +
        (value + D2Q9.weights[i]) * (D2Q9.velocities[i][0] - u) ** p *
          (D2Q9.velocities[i][1] - v) ** q,
      0,
    ) / cell.density;
  const distances = (f) => [
    central(f, 0, 0) - 1,
    central(f, 1, 0),
    central(f, 0, 1),
    central(f, 1, 1),
    central(f, 2, 0) - central(f, 0, 2),
    central(f, 2, 0) + central(f, 0, 2) - 2 / 3,
    central(f, 1, 2),
    central(f, 2, 1),
    central(f, 2, 2) - 1 / 9,
  ];
  const collision = e.enhancedBgk({
    bulkViscosity: (1 / 1.3 - 0.5) / 3,
    thirdOrderRate: 1.5,
    fourthOrderRate: 1.7,
  });
  const rates = [0, 0, 0, 1.9, 1.9, 1.3, 1.5, 1.5, 1.7];
  assertClose(
    distances(collide(collision, cell, 1 / 1.9)),
    distances(cell.populations).map((distance, k) => (1 - rates[k]) * distance),
    1e-12,
  );
});

Deno.test("with equal rates, the short enhanced form, mrt and modifiedBgk are all bgk, with a force too", () => {
  const rates = { energy: 1.6, energySquared: 1.6, energyFlux: 1.6 };
  const variants = [
    [D2Q9, e.enhancedBgk({ form: "short", thirdOrderRate: 1.6, fourthOrderRate: 1.6 })],
    [D2Q9, e.mrt({ rates })],
    [D3Q19, e.mrt({ rates: { ...rates, fourthOrderStress: 1.6, thirdOrder: 1.6 } })],
    [D3Q19, e.modifiedBgk({ shift: 0, equilibrium: "compressible" })],
  ];
  for (const [lattice, collision] of variants) {
    const cell = randomCell(lattice, {
      acceleration: [1e-3, -2e-3, 3e-3].slice(0, lattice.dimensions),
    });
    assertClose(
      collide(collision, cell, 1 / 1.6),
      collide(e.bgk(), cell, 1 / 1.6),
      1e-14,
      collision.name,
    );
  }
});

Deno.test("mrt relaxes the energy flux of D3Q19 at the published rate", () => {
  const cell = randomCell(D3Q19);
  const equilibrium = collide(e.bgk(), cell, 1);
  const flux = (f) =>
    D3Q19.velocities.reduce(
      (sum, c, i) => sum + (5 * Math.hypot(...c) ** 2 - 9) * c[1] * (f[i] - equilibrium[i]),
      0,
    );
  assertClose(flux(collide(e.mrt(), cell, 0.6)) / flux(cell.populations), 1 - 1.2, 1e-12);
});

Deno.test("the dynamic σ is 1 in pure shear, and follows the formula of Jacob et al. 2018 in a Taylor-Green vortex", () => {
  const sigmaAt = (velocityAt, at) =>
    dynamicSigma(
      randomCell(D3Q19, {
        neighbor: (offset) => ({
          exists: 1,
          velocity: velocityAt(at.map((x, axis) => x + offset[axis])),
        }),
      }),
      0.501,
    );
  assert.equal(sigmaAt(([, y]) => [0.05 * Math.sin(y / 5), 0, 0], [1, 2, 3]), 1);

  const k = 0.2;
  const { sin, cos } = Math;
  const vortex = (
    [x, y, z],
  ) => [
    0.05 * sin(k * x) * cos(k * y) * cos(k * z),
    -0.05 * cos(k * x) * sin(k * y) * cos(k * z),
    0,
  ];
  const sigmas = [[1, 2, 3], [5, 11, 2], [9, 4, 6]].map((at) => {
    const [x, y, z] = at.map((position) => k * position);
    const scale = 0.05 * sin(k);
    const a = [cos(x) * cos(y) * cos(z), -sin(x) * sin(y) * cos(z), -sin(x) * cos(y) * sin(z)].map((
      entry,
    ) => scale * entry);
    const b = [sin(x) * sin(y) * cos(z), -cos(x) * cos(y) * cos(z), cos(x) * sin(y) * sin(z)].map((
      entry,
    ) => scale * entry);
    // With two velocity components, Vreman's B is the square of their gradients' cross product.
    const size = Math.hypot(...a, ...b);
    const cross = Math.hypot(
      ...[0, 1, 2].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]),
    );
    const length = size / (6 * (1 - cos(k)) * Math.hypot(...vortex(at)));
    assertClose(
      sigmaAt(vortex, at),
      1 / (1 + 6 * 0.081 * cross / size * length ** 2 / (0.501 / 3)),
      1e-10,
    );
    return sigmaAt(vortex, at);
  });
  assert.ok(
    sigmas.every((sigma) => sigma > 0 && sigma < 1) &&
      Math.max(...sigmas) - Math.min(...sigmas) > 0.01,
  );
});

/** How fast sound of wavelength 64 dies away on a mean flow, over k² / 2. */
async function soundViscosity(collision, meanFlow) {
  const k = 2 * Math.PI / 64;
  const flow = e.defineCase({
    domain: { size: [64, 1], spacing: 1, periodic: ["x", "y"] },
    fluid: latticeFluid(0.56),
    initial: ([x]) => ({
      velocity: [meanFlow + 1e-5 * Math.sin(k * x), 0],
      pressure: 1e-5 * Math.sin(k * x) / Math.sqrt(3),
    }),
    collision,
  });
  const [early, late] = await Array.fromAsync([200, 2200], async (steps) => {
    using last = await after(flow, steps);
    return Math.hypot(...(await last.field("pressure")).data);
  });
  return Math.log(early / late) / 2000 / (k * k / 2);
}

Deno.test("a bulk viscosity damps sound as theory says, and leaves shear alone", async () => {
  for (
    const make of [
      e.recursiveRegularized,
      (options) => e.enhancedBgk({ ...options, thirdOrderRate: 1.2, fourthOrderRate: 1.2 }),
      (options) => e.hybridRegularized({ ...options, sigma: 1 }),
    ]
  ) {
    const collision = make({ bulkViscosity: 0.1 });
    assertClose(await soundViscosity(collision, 0) / (0.02 + 0.1), 1, 0.02);
    const wave = {
      dimensions: 2,
      axis: 0,
      length: 64,
      amplitude: 1e-4,
      relaxationTime: 0.56,
      steps: 500,
      collision,
    };
    assertClose(await decayRate(wave, F64) / (0.02 * (2 * Math.PI / 64) ** 2), 1, 0.01);
  }
});

Deno.test("the Mach correction restores the damping of sound on a mean flow", async () => {
  const [plain, corrected] = await Array.fromAsync(
    [false, true],
    (machCorrection) => soundViscosity(e.hybridRegularized({ sigma: 1, machCorrection }), 0.2),
  );
  assert.ok(Math.abs(plain / 0.04 - 1) > 0.15, `uncorrected ${plain}`);
  assertClose(corrected / 0.04, 1, 0.02);
});

Deno.test("bad rates and lattices are refused by name", () => {
  assert.throws(
    () => e.enhancedBgk({ thirdOrderRate: 2 }),
    refusal(/enhancedBgk\.thirdOrderRate = 2/),
  );
  assert.throws(() => e.enhancedBgk({ form: "short", bulkViscosity: 1 }), refusal(/short form/));
  assert.throws(
    () => e.hybridRegularized({ sigma: 1.1 }),
    refusal(/hybridRegularized\.sigma = 1\.1/),
  );
  assert.throws(() => e.mrt({ rates: { energy: 0 } }), refusal(/mrt\.rates\.energy = 0/));
  assert.throws(() => e.modifiedBgk({ shift: -0.1 }), refusal(/modifiedBgk\.shift/));
  assert.throws(
    () => taylorGreen(8, { collision: e.mrt({ rates: { thirdOrder: 1 } }) }),
    refusal(/mrt\(\) needs D3Q19/),
  );
  const cube = { domain: { size: [1, 1, 1], spacing: 0.5, periodic: ["x", "y", "z"] } };
  assert.throws(
    () => taylorGreen(8, { ...cube, collision: e.enhancedBgk() }),
    refusal(/enhancedBgk\(\) needs D2Q9/),
  );
  assert.throws(
    () => taylorGreen(8, { ...cube, collision: e.mrt(), lattice: "D3Q27" }),
    refusal(/"D3Q27" cannot carry mrt/),
  );
});

Deno.test("enhancedBgk() holds a cavity with its defaults, from a slow flow to an unresolved one", async () => {
  const centerSpeed = async (reynolds, collision) => {
    const wall = e.wall();
    const flow = e.defineCase({
      domain: { size: [1, 1], spacing: 1 / 24 },
      fluid: { viscosity: 1 / reynolds },
      reference: { speed: 1 },
      boundaries: {
        xMin: wall,
        xMax: wall,
        yMin: wall,
        yMax: e.wall({ velocity: [1, 0], ramp: 1 }),
      },
      collision,
    });
    using last = await after(flow, 5000);
    return (await last.sample("velocity", [[0.5, 0.5]]))[0][0];
  };
  // Ghia et al. 1982, at Re 100.
  assertClose(await centerSpeed(100, e.enhancedBgk()), -0.2058, 0.01);
  assertClose(await centerSpeed(100, e.enhancedBgk({ form: "short" })), -0.2058, 0.01);
  assert.ok(Math.abs(await centerSpeed(1000, e.enhancedBgk())) < 0.2);
});
