// The resolver's verdicts, held against real runs and against the docs.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { LIMITS, REQUIREMENTS } from "../../core/case/combinations.ts";
import { COUPLINGS, OPERATORS } from "../support/models.ts";
import { IS_LONG, LAUNCHERS, outputOf, scratch, testWith } from "../support/system.ts";
import { CHOICES } from "./choices.ts";
import { PAGE, withTables } from "./page.ts";
import { faultOf, writeAdaptedCheckpoint } from "./trial.ts";
import { JUDGED } from "./verdicts.ts";

/** Without `EDDYLINE_LONG=1`, one pair in so many is run. */
const SPARSENESS = 12;

/** A pair's name alone decides, so that a new choice leaves the others' draws as they are. */
function isDrawn({ name }) {
  return IS_LONG || createHash("sha256").update(name).digest().readUInt32LE() % SPARSENESS === 0;
}

const { alone, onRanks } = Object.groupBy(
  JUDGED.filter(isDrawn),
  ({ options }) => options.isOnRanks ? "onRanks" : "alone",
);

async function assertAsJudged(pairs) {
  assert.ok(pairs.length > 0);
  const faults = [];
  for (const pair of pairs) {
    using folder = scratch();
    faults.push(await faultOf(pair, { folder: folder.path }));
  }
  assert.deepEqual(faults.filter(Boolean), []);
}

Deno.test("every feature that the resolver limits is reached by a choice", () => {
  const limited = [
    ...Object.entries(LIMITS).flatMap(([own, { excludes }]) => [own, ...Object.keys(excludes)]),
    ...REQUIREMENTS.flatMap(({ feature, needs }) => [feature, needs]),
  ];
  const reached = new Set(JUDGED.flatMap(({ features }) => features));
  assert.deepEqual(new Set(limited).difference(reached), new Set());
});

Deno.test("every coupling and operator of the tests' tables is a choice", () => {
  const missing = Object.keys({ ...COUPLINGS, ...OPERATORS }).filter((name) => !CHOICES[name]);
  assert.deepEqual(missing, [], "Add them to tests/combinations/choices.ts.");
});

Deno.test("every choice is allowed by itself", () => {
  const singles = JUDGED.filter(({ first, second }) => first === second);
  assert.deepEqual(singles.filter(({ verdict }) => verdict !== "allowed"), []);
});

Deno.test("docs/combinations.md has the resolver's verdicts", () => {
  const page = Deno.readTextFileSync(PAGE);
  assert.ok(page === withTables(page), "The page is stale. Run: deno task combinations");
});

Deno.test("pairs that the resolver allows take their steps, and keep a uniform stream", async () => {
  await assertAsJudged(alone.filter(({ verdict }) => verdict !== "refused"));
});

Deno.test("pairs that the resolver refuses end with its message", async () => {
  await assertAsJudged(alone.filter(({ verdict }) => verdict === "refused"));
});

testWith("MPICH", "pairs on two ranks step or are refused as the resolver says", async () => {
  using folder = scratch();
  const verdicts = onRanks.map(({ choices: _, options: __, ...verdict }) => verdict);
  Deno.writeTextFileSync(`${folder.path}/pairs.json`, JSON.stringify(verdicts));
  await writeAdaptedCheckpoint(folder.path);

  const [launcher, ...flags] = LAUNCHERS.MPICH;
  const script = fileURLToPath(new URL("rank_pairs.ts", import.meta.url));
  const { code, stderr } = await outputOf(new Deno.Command(launcher, {
    args: [...flags, "-n", "2", Deno.execPath(), "run", "-A", "--no-check", script, folder.path],
    stdout: "piped",
    stderr: "piped",
    signal: AbortSignal.timeout(IS_LONG ? 900_000 : 120_000),
  }).spawn());
  assert.equal(code, 0, stderr);

  for (const rank of [0, 1]) {
    const faults = JSON.parse(Deno.readTextFileSync(`${folder.path}/faults-${rank}.json`));
    assert.equal(faults.length, onRanks.length);
    assert.deepEqual(faults.filter(Boolean), []);
  }
});
