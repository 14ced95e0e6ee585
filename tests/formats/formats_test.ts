// Files of every format version open in this release.
import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { toArray } from "rxjs";
import * as e from "eddyline";
import { caseWith } from "../../core/case/define_case.ts";
import { assertClose, lastOf, readCsv } from "../support/flows.ts";
import { runDeno, scratch } from "../support/system.ts";
import { sampleRun } from "./sample_run.ts";

const HERE = fileURLToPath(new URL(".", import.meta.url));

/** The kept checkpoints have no corrections, and go on without them. */
const uncorrected = (definition) => caseWith(definition, { corrections: new Set() });

const numbersIn = (value) =>
  typeof value === "number" ? [value] : Object.values(value).flatMap(numbersIn);

for (const version of readdirSync(HERE).filter((name) => /^version_\d+$/.test(name))) {
  const kept = `${HERE}${version}`;

  Deno.test(`the checkpoint of ${version} resumes, and its files go on`, async () => {
    using resumed = scratch();
    using fresh = scratch();
    cpSync(kept, resumed.path, { recursive: true });
    const results = await sampleRun(resumed.path, 24, { resume: `${resumed.path}/run.checkpoint` });
    assertClose(
      numbersIn(results),
      numbersIn(await sampleRun(fresh.path, 24, {}, uncorrected)),
      1e-3,
    );
    assertClose(
      readCsv(`${resumed.path}/forces.csv`).rows,
      readCsv(`${fresh.path}/forces.csv`).rows,
      1e-3,
    );
    assert.deepEqual(readdirSync(resumed.path).sort(), readdirSync(fresh.path).sort());
  });

  Deno.test(`the results of ${version} replay, with the forces of their CSV file`, async () => {
    const forces = await lastOf(e.replay(kept), e.forces("ball"), toArray());
    const { rows } = readCsv(`${kept}/forces.csv`);
    assertClose(forces.map(({ time, value }) => [time, ...value]), [rows[0], rows[12]], 1e-12);
  });

  Deno.test(`inspect gives the version, the settings and the units of ${version}`, async () => {
    for (
      const [name, kind] of [["run.checkpoint", "checkpoint"], ["", "result"], [
        "flow_00000012.hdf",
        "result",
      ]]
    ) {
      const found = JSON.parse(
        (await runDeno("cases/cli/main.ts", "inspect", `${kept}/${name}`, "--json")).stdout,
      );
      assert.deepEqual([
        found.kind,
        found.step,
        found.settings["fluid.viscosity"],
        found.units.length,
      ], [kind, 12, 2e-3, 0.125]);
      assert.ok(found.format >= 1 && /^\d+\.\d+/.test(found.release));
    }
  });
}
