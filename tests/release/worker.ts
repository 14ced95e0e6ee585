// One process or rank that compare.ts starts. The configuration that it runs under decides whether
// "eddyline" is a release or today's code. Its one argument is a job in JSON.
import { existsSync } from "node:fs";
import * as e from "eddyline";
import { checkFresh, checkReplay, checkResume, faultsOf, writeSample } from "./checks.ts";
import { copyUnfinished, folderIn } from "./runs.ts";
import { SCENARIOS } from "./scenarios.ts";

const { task, names, parts, output, scratch, ranks } = JSON.parse(Deno.args[0]);
const cluster = ranks > 1 ? await e.mpi() : undefined;
const isRoot = !(cluster?.rank > 0);

/** A scenario's folder gets its name only when it is whole, so that a later run may trust it. */
async function write(scenario) {
  // A checkpoint holds its writers' paths, and those of a kept sample should name no machine.
  Deno.chdir(scratch);
  const partial = folderIn(".", scenario);
  const whole = folderIn(output, scenario);
  await writeSample(scenario, partial, cluster);
  if (isRoot && !existsSync(whole)) Deno.renameSync(partial, whole);
}

const CHECKS = {
  fresh: (scenario) => checkFresh(scenario, folderIn(output, scenario), cluster),
  resume(scenario) {
    const released = folderIn(output, scenario);
    const unfinished = folderIn(scratch, scenario);
    // Ranks cannot wait for each other here, so their copy is made before they start.
    if (!cluster) copyUnfinished(released, unfinished);
    return checkResume(scenario, released, unfinished, cluster);
  },
  replay: (scenario) => cluster ? [] : checkReplay(scenario, folderIn(output, scenario)),
};

function summaryOf({ part, differences: [largest] }) {
  return `${part} ${largest ? largest.difference.toExponential(1) : "identical"}`;
}

function faultLinesOf(outcome) {
  const faults = faultsOf(outcome);
  const lines = faults.slice(0, 5).map(({ name, difference }) =>
    difference === Infinity
      ? `${name} is missing, or has other cells`
      : `${name} differs by ${difference.toExponential(1)}, above ${outcome.tolerance}`
  );
  if (faults.length > lines.length) lines.push(`and ${faults.length - lines.length} more`);
  return lines.map((line) => `${outcome.part}: ${line}`);
}

async function check(scenario) {
  const summaries = [];
  const faults = [];
  for (const part of parts) {
    try {
      const outcomes = await CHECKS[part](scenario);
      summaries.push(...outcomes.map(summaryOf));
      faults.push(...outcomes.flatMap(faultLinesOf));
    } catch (error) {
      faults.push(`${part}: ${error?.stack ?? error}`);
    }
  }
  if (faults.length > 0) Deno.exitCode = 1;
  if (!isRoot) return;

  const name = ranks === scenario.ranks ? scenario.name : `${scenario.name}, on one`;
  const verdict = faults.length > 0 ? "FAIL" : "ok  ";
  const headline = `${verdict} ${name.padEnd(38)} ${summaries.join(", ")}`;
  const { tolerance, reason } = scenario.afterResume ?? {};
  const notes = tolerance ? [`continued may differ by ${tolerance}: ${reason}`] : [];
  console.log([headline, ...notes, ...faults].join("\n       "));
}

for (const scenario of SCENARIOS.filter(({ name }) => names.includes(name))) {
  await (task === "write" ? write(scenario) : check(scenario));
}
