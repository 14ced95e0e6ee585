// Cumulants are taken here by their definition: from the logarithm of the moment generating
// function.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { seededNoise } from "../../../cases/flows/random.ts";
import { RATE_SETS } from "../../../core/physics/collision/cumulant_rates.ts";
import { cellOf } from "../../../core/lattice/cell.ts";
import { LATTICES } from "../../../core/lattice/lattice.ts";
import { after, assertClose, facesOn, refusal, WASM } from "../../support/flows.ts";

const lattice = LATTICES.D3Q27;
const POWERS = Array.from(
  { length: 27 },
  (_, n) => [n % 3, Math.floor(n / 3) % 3, Math.floor(n / 9)],
);
const factorials = (powers) => 2 ** powers.filter((power) => power === 2).length;

/** The product of two power series, without the powers above 2. */
function times(a, b) {
  const product = new Array(27).fill(0);
  for (const [m, p] of POWERS.entries()) {
    for (const [n, q] of POWERS.entries()) {
      if (p.every((power, axis) => power + q[axis] <= 2)) product[m + n] += a[m] * b[n];
    }
  }
  return product;
}

/** Cumulants per mass, by keys such as "120". */
function cumulantsOf(f) {
  const moment = (powers) =>
    f.reduce(
      (sum, value, i) =>
        sum + powers.reduce((p, power, axis) => p * lattice.velocities[i][axis] ** power, value),
      0,
    );
  const mass = moment([0, 0, 0]);
  const rest = POWERS.map((powers, n) => n && moment(powers) / factorials(powers) / mass);
  const logarithm = new Array(27).fill(0);
  let term = rest;
  for (let order = 1; order <= 6; order++) {
    for (const [n, value] of term.entries()) logarithm[n] -= (-1) ** order * value / order;
    term = times(term, rest);
  }
  return {
    mass,
    ...Object.fromEntries(
      POWERS.map((powers, n) => [`c${powers.join("")}`, logarithm[n] * factorials(powers)]),
    ),
  };
}

const FORMS = [
  { density: "fixed" },
  { density: "variable" },
  { rates: "magic", limiter: false },
  { rates: "magic", limiter: 0.003 },
  { rates: "parametrized", limiter: 0.003 },
  { density: "fixed", rates: "parametrized", limiter: false },
];

for (const form of FORMS) {
  Deno.test(`cumulant(${JSON.stringify(form)}) relaxes each cumulant of a random cell as published`, () => {
    const noise = seededNoise(4);
    const w = 1.9;
    const fixed = form.density === "fixed";
    const before = lattice.weights.map((weight) => 0.3 * weight * noise());
    const cell = cellOf(lattice, before, {
      equilibrium: fixed ? "incompressible" : "compressible",
    });
    const whole = (f) =>
      cumulantsOf(
        f.map((value, i) => value + lattice.weights[i] * (fixed ? 1 - cell.densityDeviation : 1)),
      );
    const c = whole(before);
    const found = whole(e.cumulant(form).method.collide(cell, 1 / w));

    const { sums: w3, differences: w4, mixed: w5, a: A, b: B } = RATE_SETS[form.rates ?? "unit"](w);
    const trace = c.c200 + c.c020 + c.c002;
    const dx = -(w * (2 * c.c200 - c.c020 - c.c002) + trace - 1) / 2;
    const dy = dx + 1.5 * w * (c.c200 - c.c020);
    const dz = dx + 1.5 * w * (c.c200 - c.c002);
    const [x, y, z] = [c.c100 ** 2 * dx, c.c010 ** 2 * dy, c.c001 ** 2 * dz];
    const threshold = !form.limiter
      ? Infinity
      : form.rates === "magic"
      ? form.limiter / c.mass ** 2
      : form.limiter;
    const relaxed = (value, rate) =>
      (1 - rate - (1 - rate) * Math.abs(value) / (Math.abs(value) + threshold)) * value;
    const pairs = [
      [found.mass, c.mass],
      [[found.c100, found.c010, found.c001], [c.c100, c.c010, c.c001]],
      [
        [found.c110, found.c101, found.c011],
        [c.c110, c.c101, c.c011].map((value) => (1 - w) * value),
      ],
      [found.c200 - found.c020, (1 - w) * (c.c200 - c.c020) - 3 * (1 - w / 2) * (x - y)],
      [found.c200 - found.c002, (1 - w) * (c.c200 - c.c002) - 3 * (1 - w / 2) * (x - z)],
      [found.c200 + found.c020 + found.c002, 1 - 1.5 * (x + y + z)],
      ...[["c120", "c102"], ["c210", "c012"], ["c201", "c021"]].map(([a, b]) => [
        [found[a] + found[b], found[a] - found[b]],
        [relaxed(c[a] + c[b], w3), relaxed(c[a] - c[b], w4)],
      ]),
      [found.c111, relaxed(c.c111, w5)],
      [
        [found.c220, found.c202, found.c022],
        [dx + dy, dx + dz, dy + dz].map((d) => -2 / 3 * (1 / w - 0.5) * A * d),
      ],
      [
        [found.c112, found.c121, found.c211],
        [c.c110, c.c101, c.c011].map((value) => (1 / w - 0.5) * B * w * value),
      ],
      [[found.c122, found.c212, found.c221, found.c222], [0, 0, 0, 0]],
    ];
    pairs.forEach(([actual, expected], k) => assertClose(actual, expected, 1e-12, `relation ${k}`));
  });
}

Deno.test("the rate sets have their published values", () => {
  assertClose(
    Object.values(RATE_SETS.parametrized(1.9)),
    [0.411576, 0.073733, 0.16154, -0.448889, 0.328889],
    1e-6,
  );
  const { sums, differences, mixed } = RATE_SETS.magic(1.9);
  const magic = [sums, differences, mixed].map((rate) => (1 / rate - 0.5) * (1 / 1.9 - 0.5));
  assertClose(magic, [1 / 12, 1 / 6, 7 / 24], 1e-12);
  assert.deepEqual(RATE_SETS.parametrized(1.6), RATE_SETS.unit(), "outside its range");
});

const cavity = (collision, viscosity, size = [1, 1, 1]) =>
  e.defineCase({
    domain: { size, spacing: 1 / 16 },
    fluid: { viscosity },
    reference: { speed: 1 },
    boundaries: {
      ...facesOn(["x", "y", "z"].slice(0, size.length), e.wall()),
      yMax: e.wall({ velocity: size.map((_, axis) => Number(axis === 0)) }),
    },
    collision,
  });

for (const rates of ["unit", "magic", "parametrized"]) {
  Deno.test(`the ${rates} rates hold a cavity at Re 100,000 on 16³ cells, with no model`, async () => {
    using last = await after(cavity(e.cumulant({ rates }), 1e-5), 4000, WASM);
    const [energy] = await last.total("kineticEnergy");
    assert.ok(energy > 0 && energy < 0.1, `energy ${energy}`);
  });
}

Deno.test("what the cumulant collision cannot do is refused by name", () => {
  assert.throws(() => cavity(e.cumulant(), 0.01, [1, 1]), refusal(/cumulant\(\) needs D3Q27/));
  assert.throws(
    () => cavity(e.cumulant({ rates: "parametrized" }), 0.1),
    refusal(/fluid\.viscosity = 0\.1/, /"magic"/),
  );
  assert.throws(() => e.cumulant({ limiter: 0.1 }), refusal(/cumulant\.limiter = 0\.1/));
});
