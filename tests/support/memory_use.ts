// Prints the megabytes that a process holds early and late: memory_use.ts steps|sweep COUNT FOLDER
import { tap } from "rxjs";
import * as e from "eddyline";
import { after, taylorGreen, WASM } from "./flows.ts";

const [kind, count, folder] = [Deno.args[0], Number(Deno.args[1]), Deno.args[2]];
const held = [];

function note() {
  globalThis.gc();
  const { rss, heapUsed } = Deno.memoryUsage();
  held.push({ resident: rss / 1e6, heap: heapUsed / 1e6 });
}

const watched = (every) => [
  e.smagorinsky(),
  e.branch(e.probe("velocity", [0.3, 0.4]), e.writeCsv(`${folder}/probe.csv`, { overwrite: true })),
  e.checkpoint(`${folder}/state`, { every: { steps: every }, overwrite: true }),
];

if (kind === "steps") {
  const noting = tap(({ step }) => step > 0 && step % (count / 4) === 0 && note());
  using _ = await after(taylorGreen(8).flow, count, WASM, ...watched(count / 20), noting);
}

for (let run = 1; kind === "sweep" && run <= count; run++) {
  const { flow } = taylorGreen(256, { fluid: { viscosity: 0.001 * run } });
  (await after(flow, 4, WASM, ...watched(3))).release();
  if (run % (count / 4) === 0) note();
}

console.log(JSON.stringify(held));
