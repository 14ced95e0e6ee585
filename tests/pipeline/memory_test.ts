import assert from "node:assert/strict";
import { IS_LONG, runDeno, scratch, slowTest } from "../support/system.ts";

const COUNTS = IS_LONG ? { steps: 1e6, sweep: 200 } : { steps: 1e5, sweep: 16 };

for (const [kind, count] of Object.entries(COUNTS)) {
  slowTest(
    undefined,
    `memory stays flat over ${count} ${kind === "sweep" ? "released runs" : kind}`,
    async () => {
      using folder = scratch();
      const { stdout, stderr } = await runDeno(
        "--v8-flags=--expose-gc",
        "tests/support/memory_use.ts",
        kind,
        `${count}`,
        folder.path,
      );
      assert.ok(stdout, stderr);
      const [, early, , late] = JSON.parse(stdout);
      if (IS_LONG) console.log(stdout);
      assert.ok(late.heap < early.heap + 2 && late.resident < early.resident + 30, stdout);
    },
  );
}
