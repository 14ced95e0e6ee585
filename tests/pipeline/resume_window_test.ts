// A resume with a later end moves the start of a window, and must not mix the old one in.
import assert from "node:assert/strict";
import { skipWhile } from "rxjs";
import * as e from "eddyline";
import { accelerating, assertClose, F64, lastOf } from "../support/flows.ts";
import { withWarnings } from "../support/meshes.ts";
import { scratch } from "../support/system.ts";

// The speed is 0.5 m/s² times the time, so its mean over a window tells that window's middle.
const flow = accelerating();
const speed = e.probe("velocity", [0.5, 0.5]);

/** Runs a chain to each of some ends in turn, and gives its last value and the last run's warnings. */
async function resumed(ends, chainFor) {
  using folder = scratch();
  const path = `${folder.path}/state`;
  let outcome;
  for (const [k, time] of ends.entries()) {
    const steps = e.simulate(flow, { ...F64, resume: k > 0 ? path : undefined });
    outcome = await withWarnings(() =>
      lastOf(steps, e.checkpoint(path), e.until({ time }), ...chainFor(time))
    );
  }
  return outcome;
}

const secondHalf = (time) => skipWhile((value) => value.time < time / 2);

const SUMMARIES = {
  statistics: (from) => e.statistics({ from }),
  soundLevel: (from) => e.soundLevel({ from }),
  spectrum: (from) => e.spectrum({ from }),
};

for (const [name, summary] of Object.entries(SUMMARIES)) {
  Deno.test(`${name}({ from }) ends as in an unbroken run, wherever the new start lies`, async () => {
    const chainFor = (time) => [speed, e.mapValue(([u]) => [u]), summary(time / 2)];
    const numbers = (result) => Object.values(result).flat(2);
    for (const end of [1, 2]) {
      const [result, warnings] = await resumed([0.7, end], chainFor);
      const [unbroken] = await resumed([end], chainFor);
      assertClose(numbers(result), numbers(unbroken), 1e-9);
      assert.equal(warnings, "");
    }
  });
}

Deno.test("a skipWhile that moves past the checkpoint starts the window anew", async () => {
  const [{ mean }, warnings] = await resumed([0.7, 2], (time) => [
    speed,
    secondHalf(time),
    e.statistics(),
  ]);
  assertClose(mean[0], 0.5 * 1.5, flow.timeStep);
  assert.match(warnings, /window of statistics starts anew at t = 1\.0/);

  const [samples] = await resumed([0.7, 2], (time) => [secondHalf(time), speed, e.collect()]);
  assertClose(samples[0].time, 1, flow.timeStep);
});

Deno.test("a skipWhile that may have moved within the old window keeps it, and says so", async () => {
  const [{ mean }, warnings] = await resumed([0.7, 1], (time) => [
    speed,
    secondHalf(time),
    e.statistics(),
  ]);
  assertClose(mean[0], 0.5 * (0.35 + 1) / 2, flow.timeStep);
  assert.match(warnings, /still begins at t = 0\.35.*option from/);
});

Deno.test("running means follow their start, or begin anew at the checkpoint and say so", async () => {
  const byOption = (time) => [e.runningMeans({ from: time / 2 })];
  const bySkipping = (time) => [secondHalf(time), e.runningMeans()];
  const trials = [
    [byOption, 2, 1, /^$/],
    [byOption, 1, 0.7, /starts anew at t = 0\.7\d* s, and not at t = 0\.5 s/],
    [bySkipping, 2, 1, /starts anew at t = 1\.0/],
    [() => byOption(0.7), 1, 0.35, /^$/],
  ];
  for (const [chainFor, end, start, message] of trials) {
    const [last, warnings] = await resumed([0.7, end], chainFor);
    const [[mean]] = await last.sample("meanVelocity", [[0.5, 0.5]]);
    last.release();
    assertClose(mean, 0.5 * (start + end) / 2, flow.timeStep);
    assert.match(warnings, message);
  }
});
