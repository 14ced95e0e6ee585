import assert from "node:assert/strict";
import { tap, toArray } from "rxjs";
import * as e from "eddyline";
import { simulateOn } from "../../pipeline/simulate.ts";
import {
  assertClose,
  cellsOf,
  lastOf,
  obstacleCourse,
  refusal,
  taylorGreen,
} from "../support/flows.ts";
import { everyBackend, everyModel, interpreter, openGpu } from "../support/models.ts";
import { testWith } from "../support/system.ts";

/** Everything that can be read from a short run, scaled to be of order one. */
async function outcome(steps, count) {
  let forces;
  using last = await lastOf(
    steps,
    e.smagorinsky({ constant: 0.2 }),
    e.branch(
      e.forces("ball"),
      toArray(),
      tap((samples) => forces = samples.flatMap(({ value }) => value)),
    ),
    e.until({ steps: count }),
  );
  const field = async (quantity, scale) =>
    (await cellsOf(last, quantity)).flatMap(({ value }) => value.map((x) => x / scale));
  return [
    ...await field("velocity", 1),
    ...await field("pressure", 10),
    ...await field("vorticity", 50),
    ...await last.total("kineticEnergy"),
    ...forces.map((force) => force / 10),
  ];
}

for (const model of everyModel) {
  const flow = obstacleCourse(model), count = model.dimensions === 2 ? 12 : 3;
  let reference;
  for (const { name, needs, epsilon, open } of everyBackend) {
    testWith(
      needs,
      `${name} agrees with the interpreter: ${model.name}, refined, with a body`,
      async () => {
        reference ??= await outcome(simulateOn(flow, interpreter), count);
        assertClose(await outcome(simulateOn(flow, open), count), reference, 100 * epsilon);
      },
    );
  }
}

Deno.test("results do not depend on the number of threads, to the last bit", async () => {
  const flow = obstacleCourse({ dimensions: 3 }, 24);
  const [one, ...others] = await Array.fromAsync(
    [1, 2, 5],
    (threads) => outcome(e.simulate(flow, { backend: "wasm", threads }), 150),
  );
  for (const other of others) assert.deepEqual(other, one);
});

testWith(
  "Vulkan",
  "WebGPU gives the same bits with its fields split over small buffers",
  async () => {
    const flow = obstacleCourse({ dimensions: 2 }, 64);
    const whole = await outcome(simulateOn(flow, () => openGpu()), 5);
    assert.deepEqual(await outcome(simulateOn(flow, () => openGpu(80_000)), 5), whole);
    await assert.rejects(
      outcome(simulateOn(flow, () => openGpu(10_000)), 5),
      refusal(/per buffer/, /spacing/),
    );
  },
);

testWith("Vulkan", "WebGPU submits many steps at once, with a probe on each", async () => {
  const backend = await openGpu();
  const steps = simulateOn(taylorGreen(8).flow, () => Promise.resolve(backend));
  const samples = await lastOf(
    steps,
    e.until({ steps: 2000 }),
    e.probe("velocity", [0.3, 0.3]),
    toArray(),
  );
  assert.equal(samples.length, 2001);
  assert.ok(backend.queue.submits < 200, `${backend.queue.submits} submits`);
});
