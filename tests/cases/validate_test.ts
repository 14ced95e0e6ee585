import assert from "node:assert/strict";
import { KNOWN_MISSES } from "../../cases/validation/known_misses.ts";
import { VALIDATIONS } from "../../cases/validation/registry.ts";
import { within } from "../../cases/validation/validation.ts";
import { judge } from "../../cases/validation/verdict.ts";
import { runDeno } from "../support/system.ts";

/** The plate's drag passes from 0.95 to 1.05. */
const HIGH_DRAG = {
  validation: "plate",
  figure: "drag",
  value: 1.06,
  allowance: 0.02,
  reason: "The grid is coarse.",
};

const validate = (drag, knownMisses, ...args) =>
  runDeno("tests/cases/made_up_suite.ts", JSON.stringify({ drag, knownMisses }), ...args);

async function reportOf(drag, knownMisses, ...args) {
  const { code, stdout } = await validate(drag, knownMisses, ...args, "--json");
  return { code, ...JSON.parse(stdout) };
}

Deno.test("a known miss has moved once it leaves its allowance either way, passes, or is NaN", () => {
  const verdictAt = (drag, known = HIGH_DRAG) =>
    judge({ name: "plate" }, within("drag", drag, 1, 0.05), [known]).verdict;
  assert.equal(verdictAt(1.055), "known miss");
  assert.equal(verdictAt(1.075), "known miss");
  assert.equal(verdictAt(1.085), "moved");
  assert.equal(verdictAt(1.07, { ...HIGH_DRAG, value: 1.1 }), "moved");
  assert.equal(verdictAt(1.045), "moved", "It is within the allowance, but passes.");
  assert.equal(verdictAt(NaN), "moved");
});

Deno.test("a known miss excuses no other figure, and no other validation", () => {
  assert.equal(
    judge({ name: "plate" }, within("lift", 1.06, 1, 0.05), [HIGH_DRAG]).verdict,
    "miss",
  );
  assert.equal(judge({ name: "wing" }, within("drag", 1.06, 1, 0.05), [HIGH_DRAG]).verdict, "miss");
});

Deno.test("validate exits with 0 on a known miss, and gives its reason in the table and in JSON", async () => {
  const { code, stdout, stderr } = await validate(1.07, [HIGH_DRAG], "--json");
  const { passed, failed, known, stale, figures } = JSON.parse(stdout);
  assert.deepEqual([code, passed, failed, known, stale], [0, 2, 0, 1, []]);
  assert.deepEqual(figures[0], {
    validation: "plate",
    source: "made up",
    name: "drag",
    measured: 1.07,
    reference: 1,
    tolerance: 0.05,
    relative: true,
    verdict: "known miss",
    knownMiss: { value: 1.06, allowance: 0.02, reason: "The grid is coarse." },
  });
  assert.match(stderr, /drag +1\.07 +1 +5 % +known miss\n.*1\.06 ± 0\.02\. The grid is coarse\./);
});

Deno.test("validate exits with 1 on a miss that is not known", async () => {
  const { code, failed, figures } = await reportOf(1.07, []);
  assert.deepEqual([code, failed, figures[0].verdict], [1, 1, "miss"]);
});

Deno.test("validate exits with 1 on a known miss that has moved, and says where its entry is", async () => {
  const { code, stdout } = await validate(1, [HIGH_DRAG]);
  assert.equal(code, 1);
  assert.match(stdout, /MOVED[^]*known_misses\.ts[^]*2 passed, 1 failed, 0 known/);
});

Deno.test("validate exits with 1 on a known miss whose figure or validation is gone", async () => {
  const gone = [{ ...HIGH_DRAG, figure: "moment" }, { ...HIGH_DRAG, validation: "disc" }];
  const { code, stdout, stderr } = await validate(1, gone, "--json");
  const { failed, stale } = JSON.parse(stdout);
  assert.deepEqual([code, failed, stale], [1, 2, gone]);
  assert.match(stderr, /STALE: plate gives no figure "moment"/);
});

Deno.test("--quick may leave out a slow validation that misses, but no known miss of one that it runs", async () => {
  const ofSlow = { ...HIGH_DRAG, validation: "wing" };
  const leftOut = { ...HIGH_DRAG, figure: "lift" };
  const { code, stale } = await reportOf(1, [ofSlow, leftOut], "--quick");
  assert.deepEqual([code, stale], [1, [leftOut]]);
});

Deno.test("an alias runs its validation, with its known misses", async () => {
  const { code, known, figures } = await reportOf(1.06, [HIGH_DRAG], "blasius");
  assert.deepEqual([code, known, figures[0].validation], [0, 1, "plate"]);
});

Deno.test("no two validations answer to one name, and the names of release 0.1.0 still work", () => {
  const names = VALIDATIONS.flatMap(({ name, alias }) => alias ? [name, alias] : [name]);
  assert.equal(new Set(names).size, names.length);
  for (const name of ["martin-moyce", "thuerey-coarsening", "thuerey-time-step", "thuerey-drop"]) {
    assert.ok(names.includes(name), name);
  }
});

Deno.test("each known miss is listed once, names a validation, and has a reason and an allowance", () => {
  const keys = KNOWN_MISSES.map(({ validation, figure }) => `${validation}: ${figure}`);
  assert.equal(new Set(keys).size, keys.length);
  for (const [k, { validation, value, allowance, reason }] of KNOWN_MISSES.entries()) {
    assert.ok(VALIDATIONS.some(({ name }) => name === validation), keys[k]);
    assert.ok(allowance > 0 && allowance < Math.abs(value) / 2, keys[k]);
    assert.match(reason, /\.$/, keys[k]);
  }
});
