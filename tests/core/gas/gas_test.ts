import assert from "node:assert/strict";
import { pipe, takeLast } from "rxjs";
import * as e from "eddyline";
import {
  CONSTRAINTS,
  maxwellian,
  momentsOf,
  settled,
} from "../../../core/physics/gas/equilibrium.ts";
import { LATTICES } from "../../../core/lattice/lattice.ts";
import { moment } from "../../../core/lattice/moments.ts";
import { shockTube, unitGas, wedge } from "../../../cases/flows/gas.ts";
import { after, assertClose, F64, facesOn, lastOf, refusal, WASM } from "../../support/flows.ts";
import { scratch } from "../../support/system.ts";

const { D2Q21 } = LATTICES;
const at = (u, count = 8) =>
  settled(D2Q21, CONSTRAINTS[count], { velocity: [u, 0], temperature: 0.7 });

Deno.test("the equilibrium has its constraints exactly, and the values and the range of Coreixas and Latt 2020", () => {
  for (const [count, constraints] of Object.entries(CONSTRAINTS)) {
    const { positive, populations } = at(0.4, count).step;
    assert.ok(positive.every((f) => f > 0));
    assertClose(
      momentsOf(constraints, (p, q) => moment(D2Q21, populations, [p, q, 0])),
      momentsOf(constraints, maxwellian({ velocity: [0.4, 0], temperature: 0.7 })),
      1e-12,
    );
  }
  const { populations, multipliers } = at(0).step;
  assertClose(
    [populations.at(-1), multipliers[3], multipliers[5]],
    [0.198806, 0.568008, 0.568008],
    1e-6,
  );
  const errorOf = (terms) => {
    const [found] = momentsOf(
      [terms],
      (p, q) => moment(D2Q21, at(0.5).step.populations, [p, q, 0]),
    );
    return found / momentsOf([terms], maxwellian({ velocity: [0.5, 0], temperature: 0.7 }))[0] - 1;
  };
  assertClose([errorOf([[3, 0]]), errorOf([[4, 0], [2, 2]])], [0.0427, 0.0136], 1e-4);
  for (const u of [0, 0.5, 1, 1.5, 1.9]) assert.ok(at(u).count <= 12);
  assert.equal(at(2.05), undefined);
});

const box = (extra) =>
  e.defineCase({
    domain: { size: [1, 1], spacing: 1 / 8, periodic: ["x", "y"] },
    fluid: e.idealGas(),
    ...extra,
  });

Deno.test("a gas is given and read in SI units, with absolute pressures", async () => {
  const flow = box({ initial: () => ({ velocity: [300, -100], pressure: 101325, density: 1.1 }) });
  const temperature = 101325 / 1.1 / 287.05;
  assertClose(flow.timeStep, Math.sqrt(0.7 / (287.05 * 293.15)) / 8, 1e-15);
  const expected = {
    pressure: 101325,
    density: 1.1,
    temperature,
    mach: Math.sqrt(1e5 / (1.4 * 287.05 * temperature)),
    totalEnergy: 101325 / 0.4 + 5.5e4,
    newtonSteps: 1,
  };
  for (const [options, tolerance] of [[F64, 1e-12], [WASM, 2e-6]]) {
    using last = await after(flow, 3, options);
    for (const [quantity, value] of Object.entries(expected)) {
      assertClose((await last.total(quantity))[0] / value, 1, tolerance, quantity);
    }
  }
});

Deno.test("a gas at rest presses on a wall, and one that streams past a plate drags it only with friction", async () => {
  const channel = (walls, velocity) =>
    e.defineCase({
      domain: { size: [1, 1], spacing: 1 / 16, periodic: ["x"] },
      fluid: unitGas(0.01),
      boundaries: facesOn(["y"], e.slip()),
      bodies: { floor: e.box({ min: [-1, -1], max: [2, 0.25] }) },
      initial: () => ({ velocity }),
      walls,
    });
  const forceOn = async (flow) =>
    (await lastOf(e.simulate(flow, F64), e.until({ steps: 6 }), takeLast(1), e.forces("floor")))
      .value;
  assertClose(await forceOn(channel("staircase", [0, 0])), [0, -1], 1e-12);
  assertClose(await forceOn(channel("slip", [1, 0])), [0, -1], 1e-6);
  assert.ok((await forceOn(channel("staircase", [1, 0])))[0] > 0.02);
});

Deno.test("a state out of range is refused at the start with what would hold it, and later ends the run with its place", async () => {
  await assert.rejects(
    after(box({ initial: () => ({ velocity: [900, 0] }) }), 1),
    refusal(/Mach 2\.62/, /shifts: true/, /latticeTemperature: 0\.4/, /"D2Q37"/),
  );
  await assert.rejects(
    after(box({ initial: () => ({ velocity: [170, 0], pressure: 1e4, density: 1 }) }), 1),
    refusal(/temperature of 34\.84 K/, /latticeTemperature|idealGas/),
  );
  await assert.rejects(after(box({ initial: () => ({ pressure: -5 }) }), 1), refusal(/absolute/));
  await assert.rejects(
    after(wedge(3, 15, 16, { initial: undefined }), 1),
    refusal(/boundaries\.xMin has .*Mach 3/),
  );
  const vacuum = shockTube(100, 1, {
    initial: ([x]) => x < 0.5 ? { density: 1000, pressure: 1000 } : {},
  });
  await assert.rejects(after(vacuum, 100), (error) => {
    assert.ok(error instanceof e.DivergenceError, error.stack);
    assert.match(
      error.message,
      /Newton's method finds no equilibrium with a density of .* kg\/m³, a velocity of/,
    );
    assertClose(error.position[0], 0.55, 0.1);
    return true;
  });
});

Deno.test("what a gas cannot do is refused by name", async () => {
  const shifted = { collision: e.compressible({ shifts: true }) };
  const attempts = [
    [
      { domain: { size: [1, 1, 1], spacing: 0.5, periodic: ["x", "y", "z"] } },
      /idealGas\(\) works in 2D only/,
    ],
    [{ collision: e.bgk() }, /bgk\(\) cannot carry idealGas/],
    [{ lattice: "D2Q9" }, /"D2Q9" cannot carry compressible/],
    [{ fluid: { viscosity: 1 }, collision: e.compressible() }, /needs a gas/],
    [{ acceleration: [0, 1] }, /acceleration/],
    [{
      ...shifted,
      refine: [e.inside(e.circle({ center: [0.5, 0.5], diameter: 0.5 }), { level: 1 })],
    }, /uniform grid/],
    [
      { ...shifted, bodies: { rod: e.circle({ center: [0.5, 0.5], diameter: 0.5 }) } },
      /walls: "slip"/,
    ],
  ];
  for (const [extra, message] of attempts) assert.throws(() => box(extra), refusal(message));
  await assert.rejects(
    after(box(), 1, F64, e.smagorinsky()),
    refusal(/smagorinsky.* does not work in idealGas/),
  );
  await assert.rejects(after(box(), 1, { ...WASM, precision: "f16" }), refusal(/"f16"/));
  await assert.rejects(
    after(box({ collision: e.compressible({ shifts: () => [0.5, 0] }) }), 1),
    refusal(/whole numbers/),
  );
});

Deno.test("a gas's files replay", async () => {
  using folder = scratch();
  const chain = pipe(takeLast(1), e.integral("momentum"));
  const { value } = await lastOf(
    e.simulate(shockTube(32, 2), F64),
    e.until({ steps: 4 }),
    e.writeHdf5(folder.path, { quantities: ["density", "velocity"] }),
    chain,
  );
  assert.ok(value[0] > 0.01);
  assertClose((await lastOf(e.replay(folder.path), chain)).value, value, 1e-13);
});
