// An operator's state belongs to the run that it subscribes to, whatever other runs do meanwhile.
import assert from "node:assert/strict";
import { concat, concatMap, merge, pipe, takeLast } from "rxjs";
import * as e from "eddyline";
import { lastOf, taylorGreen, WASM } from "../support/flows.ts";
import { scratch } from "../support/system.ts";

const { flow } = taylorGreen(8);
const energyStatistics = pipe(e.integral("kineticEnergy"), e.statistics());

const checkpointed = (path, steps, options = {}) =>
  e.simulate(flow, { ...WASM, ...options }).pipe(e.checkpoint(path), e.until({ steps }));

const partsOf = async (path) => (await e.describeFile(path)).parts;

Deno.test("a run that starts when another ends saves none of the first one's operators", async () => {
  using folder = scratch();
  const first = `${folder.path}/first`;
  const second = `${folder.path}/second`;
  await lastOf(
    concat(
      checkpointed(first, 3).pipe(e.smagorinsky(), energyStatistics),
      checkpointed(second, 3).pipe(e.integral("density")),
    ),
  );
  assert.deepEqual(await partsOf(first), ["level 0", "until", "smagorinsky", "statistics"]);
  assert.deepEqual(await partsOf(second), ["level 0", "until"]);
});

Deno.test("a run that starts from a step of another saves only its own operators", async () => {
  using folder = scratch();
  const outer = `${folder.path}/outer`;
  const inner = `${folder.path}/inner`;
  await lastOf(
    checkpointed(outer, 3),
    e.smagorinsky(),
    takeLast(1),
    concatMap(() => checkpointed(inner, 2).pipe(energyStatistics)),
  );
  assert.deepEqual(await partsOf(inner), ["level 0", "until", "statistics"]);
});

Deno.test("the summaries of two merged runs are collected once each, also after a resume", async () => {
  using folder = scratch();
  const resume = `${folder.path}/state`;
  const summaries = (steps, options) => {
    const short = e.simulate(flow, WASM).pipe(e.until({ steps: 0 }), energyStatistics);
    const long = checkpointed(resume, steps, options).pipe(energyStatistics);
    return lastOf(merge(long, short), e.collect());
  };
  assert.equal((await summaries(500)).length, 2);
  assert.equal((await summaries(1000, { resume })).length, 2);
});
