// Fails if an entry of a release's model table has no scenario of its name. It runs under that
// release's configuration, and its argument is the path of the table.
import { pathToFileURL } from "node:url";
import { SCENARIOS } from "./scenarios.ts";

const { everyModel, COUPLINGS, OPERATORS } = await import(pathToFileURL(Deno.args[0]).href);
const entries = [
  ...everyModel.map(({ name }) => name),
  ...Object.keys({ ...COUPLINGS, ...OPERATORS }),
];
const uncovered = entries.filter((entry) => !SCENARIOS.some(({ name }) => name === entry));

if (uncovered.length === 0) {
  console.log(`ok   all ${entries.length} entries of the release's model table have a scenario`);
} else {
  console.log(
    `FAIL the release's model table has entries without a scenario: ${uncovered.join("; ")}`,
  );
  console.log("     Add them to tests/release/scenarios.ts.");
  Deno.exitCode = 1;
}
