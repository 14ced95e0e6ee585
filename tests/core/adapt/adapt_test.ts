import assert from "node:assert/strict";
import { concatMap, filter, pipe, tap, toArray } from "rxjs";
import * as e from "eddyline";
import { openBackend } from "../../../backends/open_backend.ts";
import { drift } from "../../../cases/validation/wide_lattices.ts";
import { simulateOn } from "../../../pipeline/stream/simulate.ts";
import {
  after,
  assertClose,
  axesOf,
  F64,
  lastOf,
  obstacleCourse,
  refusal,
} from "../../support/flows.ts";
import { OPERATORS } from "../../support/models.ts";
import { scratch } from "../../support/system.ts";

/** A vortex, or in 3D a short piece of one, that a stream carries across the periodic edge. */
function travelling(dimensions, cells, extra = {}) {
  return e.defineCase({
    domain: {
      size: axesOf(dimensions).map(() => 1),
      spacing: 1 / cells,
      periodic: axesOf(dimensions),
    },
    fluid: { viscosity: 1e-3 },
    reference: { speed: 1, mach: 0.3 },
    initial: ([x, y, z = 0.5]) => {
      const [a, b, c] = [x - 0.8, y - 0.5, z - 0.5].map((gap) => (gap - Math.round(gap)) / 0.07);
      const swirl = 0.4 * Math.exp(-(a * a + b * b + c * c) / 2);
      return { velocity: [1 - swirl * b, swirl * a, 0].slice(0, dimensions) };
    },
    ...extra,
  });
}

const following = (more) => e.adapt({ maxLevel: 2, every: { steps: 6 }, threshold: 5, ...more });
const PLANE = travelling(2, 24, { acknowledge: ["mach"] });

Deno.test("the fine cells follow a vortex, and kernels are compiled once", async () => {
  const codes = new Set();
  const counts = [];
  const grids = new Set();
  const open = async () => {
    const backend = await openBackend({ ...F64, threads: 1, bytes: 0 });
    const compile = backend.compiler.compile.bind(backend.compiler);
    backend.compiler.compile = (request) => (codes.add(compile(request)), compile(request));
    return backend;
  };
  using last = await lastOf(
    simulateOn(PLANE, open),
    following(),
    tap(({ cells }) => {
      assert.equal(cells.length, counts.length === 0 ? 1 : 3);
      grids.add(`${cells}`);
      counts.push(codes.size);
    }),
    e.until({ time: 0.6 }),
  );
  const { origin, shape, spacing } = await last.field("pressure", { level: 2 });
  assertClose(origin.map((start, axis) => start + shape[axis] * spacing / 2), [0.4, 0.5], 0.07);
  assert.ok(grids.size > 4 && last.cells[2] < 96 ** 2 / 4);
  assert.equal(counts.at(-1), counts[counts.length >> 1]);
});

Deno.test("regrids conserve in 3D, with a body, and with a scalar of either kind", async () => {
  const dye = (scheme) =>
    e.scalar("dye", { diffusivity: 0.01, scheme, initial: ([x, y]) => 1 + x * y });
  const ball = {
    bodies: { ball: e.circle({ center: [0.2, 0.5], diameter: 0.15 }) },
    walls: "staircase",
  };
  const runs = [
    [travelling(3, 16), following({ maxLevel: 1, threshold: 3 }), ["density", "momentum"]],
    [travelling(2, 24, ball), pipe(following(), dye("finiteVolumes")), ["density", "dye"]],
    [PLANE, pipe(dye("populations"), following()), ["density", "momentum", "dye"]],
  ];
  for (const [flow, chain, quantities] of runs) {
    assertClose(await drift(flow, F64, 20 * flow.timeStep, quantities, chain), 0, 1e-13);
  }
});

Deno.test("probes, means and writers go on through regrids, and their files replay", async () => {
  using folder = scratch();
  const steps = e.simulate(PLANE, F64).pipe(following(), e.runningMeans(), e.until({ steps: 24 }));
  using last = await lastOf(
    steps,
    e.writeHdf5(folder.path, { every: { steps: 8 } }),
    e.writePng(`${folder.path}/last.png`),
  );
  assertClose(await last.total("meanVelocity"), [1, 0], 1e-3);
  const looks = [
    e.probe("pressure", [0.95, 0.5]),
    concatMap(async (step) => ({ value: [...await step.total("density"), ...step.cells] })),
  ];
  for (const look of looks) {
    const [replayed, live] = await Array.fromAsync([
      e.replay(folder.path),
      steps.pipe(filter(({ step }) => step % 8 === 0)),
    ], (source) => lastOf(source, look, toArray()));
    assertClose(replayed.map(({ value }) => value), live.map(({ value }) => value), 1e-12);
  }
});

Deno.test("models with state go on through regrids", async () => {
  const flow = obstacleCourse({ dimensions: 2 });
  for (
    const name of [
      "shearImprovedSmagorinsky",
      "a matched sponge",
      "moistAir",
      "wallModel by reconstruction",
    ]
  ) {
    using fixed = await after(flow, 8, F64, OPERATORS[name]);
    using adapted = await after(
      flow,
      8,
      F64,
      OPERATORS[name],
      following({ every: { steps: 3 }, threshold: 8 }),
    );
    assertClose(
      (await adapted.total("momentum"))[0] / (await fixed.total("momentum"))[0],
      1,
      0.15,
      name,
    );
  }
});

Deno.test("an expression picks cells, and at its budget adapt warns once", async () => {
  const { error } = console;
  const warnings = [];
  console.error = (line) => warnings.push(line);
  try {
    const criterion = ({ velocity }) => e.kernel.abs(velocity[1]);
    using free = await after(PLANE, 14, F64, following({ criterion, threshold: 0.02 }));
    using capped = await after(
      PLANE,
      14,
      F64,
      following({ criterion, threshold: 0.02, maxCells: 2500 }),
    );
    const [all, some] = [free, capped].map(({ cells }) => cells.reduce((a, b) => a + b));
    assert.ok(all > 2500 && some <= 2500 && some > 24 ** 2, `${all} and ${some}`);
    assert.deepEqual(warnings.map((line) => /maxCells = 2500/.test(line)), [true]);
  } finally {
    console.error = error;
  }
});

Deno.test("what cannot adapt is refused by name", async () => {
  assert.throws(() => e.adapt({ every: { steps: 4 } }), refusal(/maxLevel/));
  assert.throws(() => following({ every: { wallTime: 1 } }), refusal(/steps/));
  await assert.rejects(
    after(obstacleCourse({ dimensions: 2, coupling: e.bufferedOverlap() }), 1, F64, following()),
    refusal(/bufferedOverlap/, /conservative/),
  );
  await assert.rejects(
    after(PLANE, 1, F64, following({ criterion: "shockSensor" })),
    refusal(/idealGas/),
  );
  await assert.rejects(
    after(PLANE, 1, F64, following({ criterion: () => "x" })),
    refusal(/kernel\.add/),
  );
  await assert.rejects(after(PLANE, 1, F64, following(), following()), refusal(/Two adapt/));
});
