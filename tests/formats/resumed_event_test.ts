// Format 1 does not hold all that the forces of its last step need. They must be right, or come with a warning.
import assert from "node:assert/strict";
import { lastValueFrom } from "rxjs";
import * as e from "eddyline";
import { caseWith } from "../../core/case/define_case.ts";
import { compare, loadsOn, patchesOf, readingAt, scalarFlowsOf } from "../release/readings.ts";
import { SAMPLES } from "../release/scenarios.ts";
import { withWarnings } from "../support/meshes.ts";

/** The forces, torques and scalar flows at a scenario's checkpoint, with the release's methods. */
async function loadsAtStop(scenario, options) {
  const { definition, precision, operators, stop } = scenario;
  const readings = {};
  const measurements = { ...loadsOn(patchesOf(scenario), scenario), ...scalarFlowsOf(scenario) };
  using last = await lastValueFrom(
    e.simulate(caseWith(definition, { corrections: new Set() }), {
      backend: "wasm",
      threads: 1,
      precision,
      ...options,
    })
      .pipe(
        ...operators,
        e.until({ steps: stop }),
        readingAt(stop, readings, () => ({}), measurements),
      ),
  );
  await last.closed;
  return readings;
}

/** The samples that have a wide lattice, or a wall that crosses an interface. */
const ESTIMATED = ["version_1_gas", "version_1_adapted"];

for (const [folder, scenario] of Object.entries(SAMPLES)) {
  const isEstimated = ESTIMATED.includes(folder);
  const outcome = isEstimated ? "are estimated, with a warning" : "come back";
  Deno.test(`the loads at the resumed event of ${folder} ${outcome}`, async () => {
    const resume = `${import.meta.dirname}/${folder}/run.checkpoint`;
    const [actual, warnings] = await withWarnings(() => loadsAtStop(scenario, { resume }));
    const tolerance = isEstimated ? 0.05 : 1e-11;
    const differences = compare(actual, await loadsAtStop(scenario, {}));
    assert.deepEqual(differences.filter(({ difference }) => difference > tolerance), []);
    assert.equal(/approximate at step/.test(warnings), isEstimated);
  });
}
