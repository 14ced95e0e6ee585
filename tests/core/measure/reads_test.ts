import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as e from "eddyline";
import { after, assertClose, cellsOf, facesOn, refusal, taylorGreen } from "../../support/flows.ts";

/** A linear flow in SI units, on three levels around a body. */
const velocityAt = ([x, y, z]) => [0.1 + 0.2 * y - 0.3 * z, 0.4 * x, 0.5 * y];
const pressureAt = ([x, y, z]) => 100 + 30 * x - 20 * y + 10 * z;
const ball = e.sphere({ center: [1.5, 0.5, 0], diameter: 0.4 });
const linear = e.defineCase({
  domain: { origin: [1, 0, -0.5], size: [1, 1, 1], spacing: 0.1 },
  fluid: { viscosity: 0.01, density: 1000, soundSpeed: 20 },
  boundaries: facesOn(["x", "y", "z"], e.wall()),
  bodies: { ball },
  refine: [e.inside(e.box({ min: [1.2, 0.4, -0.1], max: [1.5, 0.6, 0.1] }), { level: 2 })],
  initial: (position) => ({ velocity: velocityAt(position), pressure: pressureAt(position) }),
});

Deno.test("sample is exact for a linear field anywhere: at walls, bodies and interfaces", async () => {
  using step = await after(linear, 0);
  const share = fc.integer({ min: 0, max: 1000 }).map((k) => k / 1000);
  const anywhere = (await fc.sample(fc.tuple(share, share, share), { seed: 10, numRuns: 500 })).map(
    (
      [x, y, z],
    ) => [1 + x, y, z - 0.5],
  );
  const points = [...anywhere.filter((point) => ball.distance(...point) > 0), [1.3, 0.5, 0], [
    1.7,
    0.5,
    0,
  ], [1, 0, -0.5]];
  assertClose(await step.sample("velocity", points), points.map(velocityAt), 1e-6);
  assertClose(await step.sample("pressure", points), points.map(pressureAt), 1e-4);
});

Deno.test("every quantity has its SI value, as a sample and in a field", async () => {
  using step = await after(linear, 0);
  const expected = (position) => {
    const u = velocityAt(position);
    const density = 1000 + pressureAt(position) / 400;
    return {
      density: [density],
      momentum: u.map((component) => density * component),
      kineticEnergy: [density * Math.hypot(...u) ** 2 / 2],
      vorticity: [0.5, -0.3, 0.2],
      qCriterion: [-0.2 * 0.4],
    };
  };
  for (const quantity of Object.keys(expected([0, 0, 0]))) {
    const cells = await cellsOf(step, quantity);
    const point = [1.85, 0.15, 0.35];
    assertClose(await step.sample(quantity, [point]), [expected(point)[quantity]], 1e-9, quantity);
    // A cell alone in its row between two others has no neighbour to take a difference with.
    const right = cells.filter(({ position, value }) =>
      value.every((x, c) => Math.abs(x - expected(position)[quantity][c]) < 1e-9)
    );
    assert.ok(
      right.length >= 0.98 * cells.length,
      `${quantity}: ${right.length} of ${cells.length}`,
    );
  }
});

Deno.test("fields hold each active cell once, and total adds them up", async () => {
  using step = await after(linear, 3);
  const cells = await cellsOf(step, "momentum");
  assert.deepEqual(
    step.cells.map((_, level) => cells.filter((cell) => cell.level === level).length),
    step.cells,
  );
  const sum = (axis) =>
    cells.reduce((total, { spacing, value }) => total + value[axis] * spacing ** 3, 0);
  assertClose(await step.total("momentum"), [0, 1, 2].map(sum), 1e-9);
  const { origin, spacing, shape, components } = await step.field("velocity");
  assertClose(
    [...origin, spacing, ...shape, components],
    [1.05, 0.05, -0.45, 0.1, 10, 10, 10, 3],
    1e-12,
  );
});

Deno.test("samples and gradients wrap around a periodic edge", async () => {
  const { flow, exact } = taylorGreen(64);
  using step = await after(flow, 0);
  assertClose(await step.sample("velocity", [[0, 0.2], [0.3, 1]]), [
    exact([0, 0.2]).velocity,
    exact([0.3, 1]).velocity,
  ], 3e-3);
  assertClose((await step.field("vorticity")).data[0] / (4 * Math.PI), 1, 5e-3);
});

Deno.test("the initial state has its viscous stress: a vortex decays evenly from the first step", async () => {
  const { flow } = taylorGreen(64, {
    reference: { speed: 1, mach: 0.05 },
    fluid: { viscosity: 0.05 },
  });
  using first = await after(flow, 0);
  using second = await after(flow, 1);
  const loss = 1 -
    (await second.total("kineticEnergy"))[0] / (await first.total("kineticEnergy"))[0];
  assertClose(loss / (4 * 0.05 * (2 * Math.PI) ** 2 * flow.timeStep), 1, 0.02);
});

Deno.test("a bad read is refused, and spoils no other", async () => {
  using step = await after(linear, 0);
  await assert.rejects(
    step.sample("velocity", [[1.5, 0.5, 0]]),
    refusal(/points\[0\] = \[1\.5, 0\.5, 0\]/, /"ball"/),
  );
  await assert.rejects(
    step.sample("velocity", [[0, 0, 0]]),
    refusal(/outside the domain/, /\[1, 0, -0\.5\]/),
  );
  await assert.rejects(step.sample("velocity", [1.1, 0.1, 0]), refusal(/array of points/));
  await assert.rejects(step.total("presure"), refusal(/Did you mean "pressure"/));
  await assert.rejects(step.total("eddyViscosity"), refusal(/subgrid model/));
  await assert.rejects(step.field("velocity", { level: 3 }), refusal(/level = 3/, /0 to 2/));
  assert.equal((await step.total("density")).length, 1);
});
