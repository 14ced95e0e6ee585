// The time and the peak memory of a checkpoint, on Linux: checkpoint_rate.ts FOLDER [CELLS PER SIDE]
// Run it twice. The first run writes, and the second resumes.
import { existsSync } from "node:fs";
import { tap } from "rxjs";
import * as e from "eddyline";
import { after, latticeFluid } from "../support/flows.ts";

const [folder, side = 392] = Deno.args;
const path = `${folder}/large.checkpoint`;
const resume = existsSync(path) ? path : undefined;
const flow = e.defineCase({
  domain: { size: [1, 1, 1].fill(Number(side)), spacing: 1, periodic: ["x", "y", "z"] },
  fluid: latticeFluid(0.6),
  acceleration: [1e-5, 0, 0],
});

let start = performance.now();
function report(what) {
  const peak = Number(/VmHWM:\s+(\d+)/.exec(Deno.readTextFileSync("/proc/self/status"))[1]) /
    2 ** 20;
  console.log(
    `${what}: ${((performance.now() - start) / 1000).toFixed(1)} s, peak ${peak.toFixed(3)} GiB`,
  );
  start = performance.now();
}

const atEnd = tap(({ step }) =>
  step === 2 && queueMicrotask(() => report(resume ? "resumed" : "started, and two steps taken"))
);
using last = await after(
  flow,
  2,
  { backend: "native", resume },
  resume ? tap() : e.checkpoint(path),
  atEnd,
);
if (!resume) {
  report(`written, ${(Deno.statSync(path).size / 2 ** 30).toFixed(2)} GiB`);
  await Deno.copyFile(path, `${path}.copy`);
  using copy = await Deno.open(`${path}.copy`, { write: true });
  await copy.sync();
  report("a plain copy, synced");
  await Deno.remove(`${path}.copy`);
}
console.log("momentum", await last.total("momentum"));
