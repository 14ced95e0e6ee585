// A script for the tests that stop it: long_run.ts FOLDER STEPS [STEPS PER CHECKPOINT] [BACK END]
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { tap } from "rxjs";
import * as e from "eddyline";
import { lastOf, obstacleCourse } from "./flows.ts";

const [folder, steps, interval = "7", backend = "wasm"] = Deno.args;
const path = `${folder}/state`;

await e.runScript({ about: "", args: ["--json"] }, async () => {
  let summary;
  let hasBegun = false;
  using last = await lastOf(
    e.simulate(obstacleCourse({ dimensions: 2 }, 24), {
      backend,
      threads: 2,
      resume: existsSync(path) ? path : undefined,
    }),
    e.scalar("dye", { diffusivity: 0.01, source: 1 }),
    e.runningMeans(),
    e.checkpoint(path, { every: { steps: Number(interval) } }),
    e.until({ steps: Number(steps) }),
    e.branch(
      e.forces("ball"),
      e.writeCsv(`${folder}/forces.csv`),
      e.statistics(),
      tap((all) => summary = all),
    ),
    e.writeSurface(`${folder}/ball.vtp`, { every: { steps: 100 } }),
    tap(({ step }) => hasBegun ||= (console.error(`from ${step}`), true)),
  );
  const hash = createHash("sha256");
  for (const quantity of ["velocity", "dye", "reynoldsStress"]) {
    for (const level of last.cells.keys()) {
      hash.update(new Uint8Array((await last.field(quantity, { level })).data.buffer));
    }
  }
  return { bits: hash.digest("hex"), summary };
});
