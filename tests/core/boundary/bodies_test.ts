import assert from "node:assert/strict";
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
  refusal,
} from "../../support/flows.ts";

/** The largest error of the profile in a pipe, as a share of its peak. */
async function pipeError(diameter, walls) {
  const side = diameter + 2;
  const peak = 0.01;
  const center = [0, side / 2 + 0.13, side / 2 - 0.21];
  using last = await after(
    e.defineCase({
      domain: { size: [1, side, side], spacing: 1, periodic: ["x"] },
      fluid: latticeFluid(0.8),
      acceleration: [16 * 0.1 * peak / diameter ** 2, 0, 0],
      boundaries: facesOn(["y", "z"], e.wall()),
      bodies: { pipe: e.outside(e.cylinder({ center, axis: "x", diameter })) },
      walls,
    }),
    6 * diameter ** 2,
  );
  return largest(
    (await cellsOf(last, "velocity")).map(({ position: [, y, z], value: [u] }) =>
      u / peak - 1 + 4 * ((y - center[1]) ** 2 + (z - center[2]) ** 2) / diameter ** 2
    ),
  );
}

Deno.test("interpolated walls converge at second order in a pipe, and beat staircase ones", async () => {
  const [coarse, fine, staircase] = [
    await pipeError(12),
    await pipeError(24),
    await pipeError(24, "staircase"),
  ];
  assert.ok(coarse / fine > 3.3, `errors ${coarse} and ${fine}`);
  assert.ok(staircase > 4 * fine, `staircase ${staircase}, interpolated ${fine}`);
});

Deno.test("a flat wall lies where it is put, at any fraction of a cell", async () => {
  for (const floor of [0.55, 0.8, 1, 1.3, 1.5]) {
    using last = await after(
      e.defineCase({
        domain: { size: [1, 8], spacing: 1, periodic: ["x"] },
        fluid: latticeFluid(0.9),
        boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [1e-3, 0] }) },
        bodies: { floor: e.implicit(([, y]) => 5 * (y - floor)) },
        collision: e.trt(),
      }),
      2000,
    );
    for (const { position: [, y], value: [u] } of await cellsOf(last, "velocity")) {
      assertClose(u / 1e-3, (y - floor) / (8 - floor), 1e-4);
    }
  }
});

const zones = {
  "on one level": [],
  "inside a fine zone": [e.inside(e.box({ min: [5, 5], max: [19, 19] }), { level: 1 })],
  "across an interface": [e.inside(e.box({ min: [5, 5], max: [12, 19] }), { level: 1 })],
};

for (const [place, refine] of Object.entries(zones)) {
  Deno.test(`a cylinder ${place} carries the whole weight of a periodic flow`, async () => {
    const flow = e.defineCase({
      domain: { size: [24, 24], spacing: 1, periodic: ["x", "y"] },
      fluid: latticeFluid(0.8),
      acceleration: [1e-6, 2e-6],
      bodies: { rod: e.circle({ center: [12.1, 11.8], diameter: 9 }) },
      refine,
    });
    const { value } = await lastOf(
      e.simulate(flow, F64),
      e.until({ steps: 6000 }),
      e.forces("rod"),
    );
    using first = await after(flow, 0);
    const [mass] = await first.total("density");
    assertClose(
      value.map((force) => force / mass / 1e-6),
      [1, 2],
      2e-3,
    );
  });
}

Deno.test("a sliding plate thinner than a cell drags each side as a wall at its true place does", async () => {
  const flow = e.defineCase({
    domain: { size: [2, 12], spacing: 1, periodic: ["x"] },
    fluid: latticeFluid(0.9),
    boundaries: facesOn(["y"], e.wall()),
    bodies: {
      belt: e.moving(e.box({ min: [-1, 4.7], max: [3, 4.8] }), { velocity: [1e-3, 0], ramp: 20 }),
    },
    collision: e.trt(),
  });
  using last = await after(flow, 1500);
  for (const { position: [, y], value: [u] } of await cellsOf(last, "velocity")) {
    assertClose(u / 1e-3, y < 4.7 ? y / 4.7 : (12 - y) / 7.2, 1e-4);
  }
  const { value } = await lastOf(e.simulate(flow, F64), e.until({ steps: 1500 }), e.forces("belt"));
  assertClose(value[0] / (2 * 0.4 / 3 * 1e-3), -1 / 4.7 - 1 / 7.2, 1e-4);
});

Deno.test("a surface's motion is checked", () => {
  const disc = e.circle({ center: [0, 0], diameter: 1 });
  const rotor = e.moving(disc, { angularVelocity: 1 });
  assert.throws(() => e.moving(disc, {}), refusal(/either \{ velocity \}/));
  assert.throws(() => e.moving(disc, { angularVelocity: [1, 0, 0] }), refusal(/out of its plane/));
  assert.throws(
    () => e.moving(e.outside(disc), { angularVelocity: 1 }),
    refusal(/center is missing/),
  );
  assert.throws(() => e.translate(rotor, [1, 0]), refusal(/moving\(\) last/));
});
