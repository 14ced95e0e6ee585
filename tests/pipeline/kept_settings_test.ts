// A checkpoint goes on with what the library chose for the run that wrote it.
import assert from "node:assert/strict";
import * as e from "eddyline";
import { caseWith } from "../../core/case/define_case.ts";
import { after, assertClose, facesOn, refusal, WASM } from "../support/flows.ts";
import { withWarnings } from "../support/meshes.ts";
import { scratch } from "../support/system.ts";

/** A case for which today's sound speed, datum and rates all differ from the first release's. */
const slit = (changes = {}) => ({
  domain: { size: [2, 1], spacing: 1 / 8 },
  fluid: { viscosity: 0.2 },
  reference: { speed: 1 },
  boundaries: {
    xMin: e.inlet({ velocity: [0.5, 0], ramp: 0.1 }),
    xMax: e.outlet({ pressure: 3 }),
    ...facesOn(["y"], e.wall()),
  },
  collision: e.enhancedBgk(),
  ...changes,
});

/** The state at step 10 of a run that is unbroken, and of a case that resumes it from step 6. */
async function resumed(writer, reader) {
  using folder = scratch();
  const path = `${folder.path}/run.checkpoint`;
  const stateOf = async (run) => {
    using last = await run;
    const read = (quantity) => last.sample(quantity, [[0.3, 0.4], [1.8, 0.4]]);
    return [last.time, ...await read("velocity"), ...await read("pressure")];
  };
  const unbroken = await stateOf(after(writer, 10, WASM));
  (await after(writer, 6, WASM, e.checkpoint(path))).release();
  const [state, notices] = await withWarnings(() =>
    stateOf(after(reader, 10, { ...WASM, resume: path }))
  );
  assertClose(state, unbroken, 0);
  return notices.split("\n").filter((line) => line.includes("checkpoint's settings"));
}

Deno.test("a checkpoint without corrections keeps its sound speed, datum and rates, and says so", async () => {
  const notices = await resumed(caseWith(slit(), { corrections: new Set() }), e.defineCase(slit()));
  assert.equal(notices.length, 1);
  assert.match(notices[0], /sound speed of 10 m\/s.*datum of 0 Pa, not 3.*"thirdOrderRate":1\.98/);
});

Deno.test("a checkpoint keeps a chosen sound speed and datum that today's choice differs from", async () => {
  const { corrections } = e.defineCase(slit()).setup;
  const writer = caseWith(slit(), { corrections, soundSpeed: 17, pressureDatum: 2 });
  const [notice] = await resumed(writer, e.defineCase(slit()));
  assert.match(notice, /sound speed of 17 m\/s.*datum of 2 Pa, not 3\.$/);
});

Deno.test("a checkpoint of today resumes without a notice, with the carry of a weak force", async () => {
  const flow = e.defineCase(slit({ acceleration: [1e-5, 0] }));
  assert.deepEqual(await resumed(flow, flow), []);
});

Deno.test("a chosen sound speed does not pass to a case with another reference speed", async () => {
  const faster = e.defineCase(slit({ reference: { speed: 4 } }));
  await assert.rejects(resumed(e.defineCase(slit()), faster), refusal(/fluid\.soundSpeed was/));
});
