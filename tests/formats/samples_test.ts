// A release wrote the sample files, and beside them the values that it read. They never change.
// `.ci/release --filter sample --keep FOLDER` has a release write the folders of new samples.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { checkReplay, checkResume, faultsOf } from "../release/checks.ts";
import { copyUnfinished } from "../release/runs.ts";
import { SAMPLES } from "../release/scenarios.ts";
import { scratch } from "../support/system.ts";

const HERE = import.meta.dirname;

for (const [folder, scenario] of Object.entries(SAMPLES)) {
  const released = `${HERE}/${folder}`;

  Deno.test(`the checkpoint of ${folder} resumes to the release's values and files`, async () => {
    using unfinished = scratch();
    copyUnfinished(released, unfinished.path);
    const outcomes = await checkResume(scenario, released, unfinished.path);
    assert.deepEqual(outcomes.map(faultsOf), [[], []]);
  });

  Deno.test(`the results of ${folder} replay with the release's values`, async () => {
    const outcomes = await checkReplay(scenario, released);
    assert.deepEqual(outcomes.map(faultsOf), [[]]);
  });
}

const checksumOf = (path) =>
  createHash("sha256").update(Deno.readFileSync(`${HERE}/${path}`)).digest("hex");

Deno.test("no released sample file has changed, come or gone", () => {
  const lines = Deno.readTextFileSync(`${HERE}/released.sha256`).trim().split(/\r?\n/);
  const listed = Object.fromEntries(lines.map((line) => line.split("  ").reverse()));

  const folders = new Set([
    ...Object.keys(listed).map((path) => path.split("/")[0]),
    ...Object.keys(SAMPLES),
  ]);
  const paths = [...folders].flatMap((folder) =>
    readdirSync(`${HERE}/${folder}`).map((name) => `${folder}/${name}`)
  );
  assert.deepEqual(Object.fromEntries(paths.map((path) => [path, checksumOf(path)])), listed);
});
