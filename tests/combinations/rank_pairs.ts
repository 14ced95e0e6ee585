// One rank of the launch that steps the pairs with MPI. Its argument is a folder with their verdicts
// in pairs.json, and it writes its faults there.
import * as e from "eddyline";
import { combine } from "./choices.ts";
import { faultOf } from "./trial.ts";

const [folder] = Deno.args;
const cluster = await e.mpi();
const faults = [];
for (const judged of JSON.parse(Deno.readTextFileSync(`${folder}/pairs.json`))) {
  const pair = { ...judged, ...combine(judged.first, judged.second) };
  // Only rank 0 prints.
  if (cluster.rank > 0) pair.warnings = [];
  faults.push(await faultOf(pair, { cluster, folder }));
}
Deno.writeTextFileSync(`${folder}/faults-${cluster.rank}.json`, JSON.stringify(faults));
