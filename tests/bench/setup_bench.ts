// From a case to its first event.
import { GRIDS } from "../../cases/bench/rows.ts";
import { after, WASM } from "../support/flows.ts";

for (const grid of ["uniform", "3 levels"]) {
  Deno.bench(`start a million cells, ${grid}`, {
    group: "start",
    baseline: grid === "uniform",
    n: 3,
    warmup: 1,
  }, async () => {
    using _ = await after(GRIDS[grid](100, {}), 0, WASM);
  });
}
