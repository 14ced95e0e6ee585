// What a step asks of a GPU. No time is taken, so the figures hold for any adapter.
// Run with: deno run -A tests/bench/webgpu_counts.ts
import { tap } from "rxjs";
import * as e from "eddyline";
import { GRIDS } from "../../cases/bench/rows.ts";
import { simulateOn } from "../../pipeline/stream/simulate.ts";
import { lastOf } from "../support/flows.ts";
import { openGpu } from "../support/models.ts";

const STEPS = 32;

for (const grid of ["uniform", "3 levels", "4-level cavity"]) {
  for (const collision of [e.bgk(), e.recursiveRegularized()]) {
    const backend = await openGpu();
    const counts = [];
    const steps = simulateOn(GRIDS[grid](32, { collision }), () => Promise.resolve(backend));
    using _ = await lastOf(
      steps,
      tap(() => counts.push(backend.queue.dispatches)),
      e.until({ steps: 1 + STEPS }),
    );
    console.log(
      `${grid}, ${collision.name}: ${
        (counts[1 + STEPS] - counts[1]) / STEPS
      } dispatches per level-0 step`,
    );
  }
}
