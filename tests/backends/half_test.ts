import assert from "node:assert/strict";
import * as e from "eddyline";
import { openBackend } from "../../backends/open_backend.ts";
import { vortex } from "../../cases/bench/flows.ts";
import { add, mul, uniform } from "../../core/kernel/expression.ts";
import { item, load, neighbor, store } from "../../core/kernel/memory.ts";
import { Scope } from "../../core/solver/scope.ts";
import { after, assertClose, cellsOf, obstacleCourse } from "../support/flows.ts";
import { everyModel } from "../support/models.ts";
import { slowTest, testWith } from "../support/system.ts";

const rounded = (value) => Math.f16round(value * 2 ** 15) / 2 ** 15;

// All sizes down to the subnormal ones, and values halfway between two halves.
const VALUES = [
  0,
  ...Array.from({ length: 997 }, (_, k) => Math.fround(Math.sin(k) * 1.9 * 0.975 ** k)),
  1 + 2 ** -11,
  1 + 3 * 2 ** -11,
  -(2 ** -20 + 2 ** -31),
];

for (const [backend, needs] of [["wasm"], ["native", "cc"], ["webgpu", "Vulkan"]]) {
  for (const shape of ["sweep", "list"]) {
    testWith(
      needs,
      `${backend} stores a population as the nearest scaled half, in a ${shape}`,
      async () => {
        const device = await openBackend({ backend, precision: "f16", threads: 1, bytes: 0 });
        const scope = new Scope(device);
        const site = shape === "sweep" ? neighbor([0, 0, 0]) : item;
        const count = VALUES.length;
        const runs = () => Int32Array.of(0, 3, 0, 3, count - 3, 3);
        const run = (stores) =>
          (shape === "sweep" ? scope.sweep({ runs }, { stores }) : scope.list(count, { stores }))
            .run();
        const reals = scope.upload("real", [VALUES, VALUES]);
        const halves = scope.allocate("population", 1, count);
        const [first, second, half] = [[reals, 0], [reals, 1], [halves, 0]].map((
          [buffer, component],
        ) => ({ buffer, component, site }));
        run([store(half, load(first))]);
        run([
          store(first, load(half)),
          store(second, add(0.5, mul(uniform(3), add(load(half), load(half))))),
        ]);
        const [copies, combined] = await device.read(reals);
        assert.deepEqual([...copies].map((x) => x + 0), VALUES.map((value) => rounded(value) + 0));
        assertClose([...combined], [...copies].map((value) => 0.5 + 6 * value), 1e-6);
        device.release();
      },
    );
  }

  slowTest(
    needs,
    `${backend} in f16 stays close to f32 on a refined case with a body`,
    async () => {
      for (
        const model of everyModel.filter(({ name }) =>
          /^(recursiveRegularized on D2Q9|cumulant on)/.test(name)
        )
      ) {
        const [half, single] = await Array.fromAsync(["f16", "f32"], async (precision) => {
          using last = await after(obstacleCourse(model), 10, { backend, precision });
          return (await cellsOf(last, "velocity")).map(({ value }) => value);
        });
        assertClose(half, single, 5e-3, model.name);
      }
    },
  );

  testWith(needs, `${backend} in f16 notices a flow that blows up`, async () => {
    const runaway = e.defineCase({
      domain: { size: [8, 8], spacing: 1, periodic: ["x", "y"] },
      fluid: { viscosity: 0.1, soundSpeed: 1 },
      acceleration: [1, 0],
    });
    await assert.rejects(after(runaway, 500, { backend, precision: "f16" }), e.DivergenceError);
  });
}

Deno.test("a D3Q19 cell takes at most 55 bytes in f16 and 100 in f32", async () => {
  for (const [precision, most] of [["f16", 55], ["f32", 100]]) {
    using last = await after(vortex(128, {}), 1, { backend: "wasm", precision });
    assert.ok(
      last.device.bytes <= most * 128 ** 3,
      `${precision}: ${last.device.bytes / 128 ** 3}`,
    );
  }
});
