// On plain numbers the kernel language is ordinary arithmetic, so one cell needs no back end.
import assert from "node:assert/strict";
import { tap, toArray } from "rxjs";
import * as e from "eddyline";
import { seededNoise } from "../../../cases/flows/random.ts";
import { decayRate } from "../../../cases/validation/shear_wave.ts";
import { cellOf, norm } from "../../../core/lattice/cell.ts";
import { hermite } from "../../../core/lattice/hermite.ts";
import { LATTICES } from "../../../core/lattice/lattice.ts";
import { smagorinskyRelaxation } from "../../../core/physics/turbulence/smagorinsky.ts";
import { after, assertClose, axesOf, F64, latticeFluid } from "../../support/flows.ts";
import { everyModel } from "../../support/models.ts";

function randomCell(lattice, seed) {
  const noise = seededNoise(seed);
  return cellOf(
    lattice,
    lattice.weights.map((weight) => 0.2 * weight * noise()),
  );
}

for (const lattice of Object.values(LATTICES).filter(({ reach }) => reach === 1)) {
  Deno.test(`${lattice.name} has the moments of a Gaussian up to fourth order`, () => {
    const moment = (...axes) =>
      lattice.velocities.reduce(
        (sum, c, i) => sum + axes.reduce((p, a) => p * c[a], lattice.weights[i]),
        0,
      );
    assertClose(
      [moment(), moment(0), moment(0, 1), moment(1, 1), moment(0, 0, 1, 1), moment(0, 0, 0, 0)],
      [1, 0, 0, 1 / 3, 1 / 9, 1 / 3],
      1e-15,
    );
  });
}

for (const { name, collision, lattice, dimensions } of everyModel) {
  Deno.test(`${name} keeps mass, and gains exactly the force`, async () => {
    const acceleration = [1e-5, -2e-5, 3e-5].slice(0, dimensions);
    const noise = seededNoise(1);
    const flow = e.defineCase({
      domain: { size: acceleration.map(() => 4), spacing: 1, periodic: axesOf(dimensions) },
      fluid: latticeFluid(0.56),
      initial: () => ({
        velocity: acceleration.map(() => 0.02 * noise()),
        pressure: 0.003 * noise(),
      }),
      acceleration,
      collision,
      lattice,
    });
    let totals;
    const record = (quantity) =>
      e.branch(
        e.integral(quantity),
        toArray(),
        tap((samples) => totals = { ...totals, [quantity]: samples.map(({ value }) => value) }),
      );
    using _ = await after(flow, 50, F64, record("density"), record("momentum"));
    const { density, momentum } = totals;
    const inertia = collision.method.equilibrium === "incompressible"
      ? 4 ** dimensions
      : density[0][0];
    assertClose(density[50], density[0], 1e-13);
    assertClose(
      momentum[50],
      momentum[0].map((start, axis) => start + 50 * inertia * acceleration[axis]),
      1e-13,
    );
  });

  Deno.test(`${name} has the viscosity that it is given`, async () => {
    const wave = {
      dimensions,
      axis: dimensions - 1,
      length: 64,
      amplitude: 1e-3,
      relaxationTime: 0.56,
      steps: 1000,
      collision,
      lattice,
    };
    assertClose(await decayRate(wave, F64) / (0.02 * (2 * Math.PI / 64) ** 2), 1, 3e-3);
  });
}

Deno.test("the regularised collision follows the recursion of Malaspinas 2015 on D3Q27", () => {
  const lattice = LATTICES.D3Q27;
  const cell = randomCell(lattice, 2);
  const tau = 0.7;
  const { velocity: u, density, nonEquilibriumStress: stress } = cell;
  const expected = lattice.velocities.map(() => 0);
  for (let n = 0; n < 27; n++) {
    const exponents = [n % 3, Math.floor(n / 3) % 3, Math.floor(n / 9)];
    const axes = exponents.flatMap((power, axis) => new Array(power).fill(axis));
    const without = (...skipped) =>
      axes.reduce((product, axis, k) => skipped.includes(k) ? product : product * u[axis], 1);
    let coefficient = density * without();
    for (let j = 0; j < axes.length; j++) {
      for (let i = 0; i < j; i++) {
        coefficient += (1 - 1 / tau) * stress[axes[i]][axes[j]] * without(i, j);
      }
    }
    const scale = exponents.reduce((product, power) => product * [1, 3, 4.5][power], 1);
    lattice.velocities.forEach((c, i) =>
      expected[i] += lattice.weights[i] * scale * hermite(exponents, c) * coefficient
    );
  }
  assertClose(
    e.recursiveRegularized().method.collide(cell, tau).map((f, i) => f + lattice.weights[i]),
    expected,
    1e-15,
  );
});

Deno.test("on D3Q19 the regularised collision has the sums and differences of Jacob et al. 2018", () => {
  const lattice = LATTICES.D3Q19;
  const cell = randomCell(lattice, 3);
  const kept = 1 - 1 / 0.7;
  const { velocity: u, density, nonEquilibriumStress: stress } = cell;
  const second = (a, b) => density * u[a] * u[b] + kept * stress[a][b];
  const third = (a, b) =>
    density * u[a] ** 2 * u[b] + kept * (2 * u[a] * stress[a][b] + u[b] * stress[a][a]);
  const expected = lattice.velocities.map((c, i) => {
    let sum = density;
    for (const b of [0, 1, 2]) {
      sum += 3 * density * u[b] * c[b];
      for (const a of [0, 1, 2]) sum += 4.5 * (c[a] * c[b] - (a === b) / 3) * second(a, b);
      const [p, q] = [(b + 1) % 3, (b + 2) % 3];
      const h = (a) => (c[a] ** 2 - 1 / 3) * c[b];
      sum += 13.5 * (h(p) + h(q)) * (third(p, b) + third(q, b)) +
        4.5 * (h(p) - h(q)) * (third(p, b) - third(q, b));
    }
    return lattice.weights[i] * (sum - 1);
  });
  assertClose(e.recursiveRegularized().method.collide(cell, 0.7), expected, 1e-15);
});

Deno.test("Smagorinsky's relaxation time is the exact root, and the molecular one at rest", () => {
  const lattice = LATTICES.D3Q19;
  const tau = 0.51;
  const constant = 2.5;
  for (let seed = 0; seed < 20; seed++) {
    const cell = randomCell(lattice, seed);
    const effective = smagorinskyRelaxation(cell, tau, constant);
    // The strain that this time implies must give back this time (Malaspinas and Sagaut 2012).
    const strain = norm(cell.nonEquilibriumStress) / (2 * cell.density * effective / 3);
    assert.ok(effective > 1.4 * tau, "the model's share is large");
    assertClose((tau + 3 * constant ** 2 * strain) / effective, 1, 1e-12);
  }
  const still = cellOf(lattice, lattice.weights.map(() => 0));
  assert.equal(smagorinskyRelaxation(still, tau, constant), tau);
});
