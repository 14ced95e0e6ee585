// Has an unpacked release write every scenario's files, and checks today's code against them.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { copyUnfinished, folderIn } from "./runs.ts";
import { SCENARIOS } from "./scenarios.ts";

const HERE = import.meta.dirname;
const TODAY = resolve(HERE, "../..");
const PARTS = ["fresh", "resume", "replay"];

/** The files that decide what a release writes. Kept output is used only while they are the same. */
const RECIPE = ["flows.ts", "scenarios.ts", "readings.ts", "runs.ts", "checks.ts"];

const { values: flags, positionals: [commit, release] } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    filter: { type: "string", default: "" },
    only: { type: "string" },
    keep: { type: "string" },
    jobs: { type: "string", default: "2" },
  },
});

function refuse(message) {
  console.error(message);
  Deno.exit(2);
}

function recipeChecksum() {
  const hash = createHash("sha256");
  for (const name of RECIPE) hash.update(Deno.readFileSync(`${HERE}/${name}`));
  return hash.digest("hex").slice(0, 8);
}

/** The arguments that run a script with a tree's `mod.ts` as "eddyline". */
const denoRunIn = (tree) => ["run", "-A", "--no-check", "--config", `${tree}/deno.json`];

/** Runs the worker under a tree's configuration, and resolves to whether it has succeeded. */
async function work(tree, task, scenarios, { ranks = 1, parts = [] } = {}) {
  if (scenarios.length === 0) return true;

  // A folder is renamed into the output, so it must be written on the same file system.
  const scratch = Deno.makeTempDirSync(task === "write" ? { dir: output } : {});
  try {
    if (ranks > 1 && parts.includes("resume")) {
      for (const one of scenarios) copyUnfinished(folderIn(output, one), folderIn(scratch, one));
    }

    const names = scenarios.map(({ name }) => name);
    const job = JSON.stringify({ task, names, parts, output, scratch, ranks });
    const launcher = ranks > 1 ? ["mpiexec.mpich", "-n", `${ranks}`] : [];
    const deno = [Deno.execPath(), ...denoRunIn(tree)];
    const [command, ...args] = [...launcher, ...deno, `${HERE}/worker.ts`, job];
    const { success } = await new Deno.Command(command, { args, stdin: "null" }).spawn().status;
    return success;
  } finally {
    Deno.removeSync(scratch, { recursive: true });
  }
}

/** Resolves to whether each entry of the release's own model table has a scenario. */
async function coversModelTable() {
  const table = `${release}/tests/support/models.ts`;
  const args = [...denoRunIn(release), `${HERE}/coverage.ts`, table];
  const { success } = await new Deno.Command(Deno.execPath(), { args }).spawn().status;
  return success;
}

/** Writes what the output lacks of some scenarios, and checks them. All have the same ranks. */
async function writeAndCheck(scenarios, ranks) {
  const missing = scenarios.filter((scenario) => !existsSync(folderIn(output, scenario)));
  if (!await work(release, "write", missing, { ranks })) {
    console.error(`Release ${commit} cannot run a scenario. Use only what its API offers.`);
    return false;
  }

  const agrees = await work(TODAY, "check", scenarios, { ranks, parts });
  if (ranks === 1) return agrees;
  return await work(TODAY, "check", scenarios, { parts }) && agrees;
}

const parts = flags.only?.split(",") ?? PARTS;
const jobs = Number(flags.jobs);
const chosen = SCENARIOS.filter(({ name }) => new RegExp(flags.filter, "i").test(name));
if (!parts.every((part) => PARTS.includes(part))) refuse(`--only takes ${PARTS.join(", ")}.`);
if (!(Number.isInteger(jobs) && jobs > 0)) refuse("--jobs takes a whole number from 1.");
if (chosen.length === 0) {
  refuse(`--filter matches none of these:\n${SCENARIOS.map(({ name }) => name).join("\n")}`);
}

const output = resolve(flags.keep ?? `${release}/out`, `${commit}-${recipeChecksum()}`);
Deno.mkdirSync(output, { recursive: true });

const serial = chosen.filter(({ ranks }) => ranks === 1);
const shares = Array.from({ length: jobs }, (_, job) => serial.filter((_, k) => k % jobs === job));
const verdicts = await Promise.all(shares.map((share) => writeAndCheck(share, 1)));
verdicts.push(await writeAndCheck(chosen.filter(({ ranks }) => ranks === 2), 2));
if (flags.filter === "") verdicts.push(await coversModelTable());

const agrees = verdicts.every(Boolean);
console.log(`Today's code ${agrees ? "agrees with" : "DIFFERS from"} release ${commit}.`);
Deno.exitCode = agrees ? 0 : 1;
