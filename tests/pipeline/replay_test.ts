import assert from "node:assert/strict";
import { concatMap, filter, pipe, takeLast, toArray } from "rxjs";
import * as e from "eddyline";
import {
  after,
  assertClose,
  F64,
  lastOf,
  obstacleCourse,
  refusal,
  taylorGreen,
  WASM,
} from "../support/flows.ts";
import { scratch } from "../support/system.ts";

const NAME = 'dye/"1"';
const models = pipe(
  e.smagorinsky(),
  e.scalar(NAME, { diffusivity: 0.01, initial: ([x, y]) => x * y }),
);
const numbersOf = (values) => JSON.stringify(values).match(/-?\d[\d.e+-]*/g).map(Number);

const uniform = e.defineCase({
  domain: { size: [1.5, 1, 0.5], spacing: 1 / 12, periodic: ["x", "z"] },
  fluid: { viscosity: 0.02, density: 3 },
  reference: { speed: 1 },
  acceleration: [1, 0, 0],
  boundaries: { yMin: e.wall(), yMax: e.wall({ velocity: [1, 0, 0.3] }) },
  bodies: { ball: e.sphere({ center: [0.7, 0.47, 0.26], diameter: 0.42 }) },
});

const RUNS = {
  "three levels in 2D": [obstacleCourse({ dimensions: 2 }, 12), F64, 1e-11],
  "three levels in 3D": [obstacleCourse({ dimensions: 3 }), F64, 1e-11],
  "overlapping vertices": [
    obstacleCourse({ dimensions: 2, coupling: e.filteredOverlap() }, 12),
    F64,
    1e-11,
  ],
  "overlapping cells": [
    obstacleCourse({ dimensions: 2, coupling: e.bufferedOverlap() }, 12),
    F64,
    1e-11,
  ],
  "a uniform 3D grid in f32": [uniform, WASM, 2e-5],
};

for (const [name, [flow, options, tolerance]] of Object.entries(RUNS)) {
  Deno.test(`a chain gives the same numbers on a replay as on the run: ${name}`, async () => {
    using folder = scratch();
    const cut = (vector) => vector.slice(0, flow.setup.frame.dimensions);
    const steps = e.simulate(flow, options).pipe(models, e.until({ steps: 9 }));
    using _ = await lastOf(
      steps,
      e.writeHdf5(folder.path, { every: { steps: 3 }, quantities: ["velocity", "pressure", NAME] }),
    );
    const chains = [
      e.probe("vorticity", cut([0.42, 0.33, 0.2])),
      e.microphone([cut([0.49, 0.47, 0.26]), cut([1.4, 0.02, 0.1])]),
      e.integral("kineticEnergy"),
      e.integral(NAME),
      pipe(e.forces("ball"), e.coefficients({ speed: 1, area: 0.4 })),
      e.torque("yMin", { about: cut([0.3, 0.2, 0.1]) }),
      pipe(takeLast(1), e.profile("density", { along: "y" })),
      e.farField({
        surface: { min: cut([0.2, 0.15, 0.02]), max: cut([1.2, 0.85, 0.48]) },
        observers: cut([0, 9, 0]),
        stream: cut([0.5, 0, 0]),
      }),
      concatMap(async (step) => [step.time, step.cells, [...(await step.field("pressure")).data]]),
    ];
    for (const [k, chain] of chains.entries()) {
      const replayed = await lastOf(e.replay(folder.path), chain, toArray());
      const live = await lastOf(steps, filter(({ step }) => step % 3 === 0), chain, toArray());
      assertClose(numbersOf(replayed), numbersOf(live), tolerance, `chain ${k}`);
    }
  });
}

Deno.test("writers work on a replay, and a replay of their files is the same again", async () => {
  using folder = scratch();
  const [first, second] = ["first", "second"].map((name) => `${folder.path}/${name}`);
  const picture = (name) => e.writePng(`${folder.path}/${name}.png`, { quantity: "vorticity" });
  using _ = await after(
    taylorGreen(16).flow,
    4,
    F64,
    e.writeHdf5(first, { every: { steps: 2 }, quantities: ["velocity", "pressure", "vorticity"] }),
    picture("run"),
  );
  using last = await lastOf(
    e.replay(first),
    e.writeHdf5(second, { every: { steps: 4 } }),
    picture("replay"),
  );
  assert.deepEqual(
    Deno.readFileSync(`${folder.path}/replay.png`),
    Deno.readFileSync(`${folder.path}/run.png`),
  );
  assert.deepEqual(
    (await lastOf(e.replay(second), e.integral("kineticEnergy"))).value,
    await last.total("kineticEnergy"),
  );
  assert.equal((await lastOf(e.replay(first), e.until({ steps: 1 }))).step, 2);
});

Deno.test("what the files do not hold is refused by name, and a missing or damaged file is named", async () => {
  using folder = scratch();
  using _ = await after(
    obstacleCourse({ dimensions: 2 }),
    2,
    WASM,
    e.writeHdf5(folder.path, { every: { steps: 1 }, quantities: ["pressure"] }),
  );
  const refused = (operator, ...patterns) =>
    assert.rejects(lastOf(e.replay(folder.path), operator), refusal(...patterns));
  await refused(e.probe("vorticity", [1, 0.9]), /do not hold "vorticity", only \["pressure"\]/);
  await refused(e.smagorinsky(), /"smagorinsky" is a model/);
  await refused(e.forces("xMax"), /not on "xMax"/);
  await refused(e.heatFlow("ball"), /heatFlow\(\)/);
  await refused(e.writeSurface(`${folder.path}/a.vtp`, { quantities: ["pressure"] }), /surfaces/);
  const path = `${folder.path}/flow_00000001.hdf`;
  const whole = Deno.readFileSync(path);
  const probe = e.probe("density", [1, 0.9]);
  for (const bytes of [whole.subarray(0, 3000), whole.with(-99, whole.at(-99) ^ 1)]) {
    Deno.writeFileSync(path, bytes);
    await refused(probe, /flow_00000001\.hdf" is damaged/);
  }
  Deno.removeSync(path);
  await refused(probe, /flow_00000001\.hdf" does not exist/);
  Deno.writeTextFileSync(
    `${folder.path}/flow.hdf.series`,
    '{ "files": [{ "name": "../other.hdf" }] }',
  );
  await refused(probe, /flow\.hdf\.series" is damaged/);
});
