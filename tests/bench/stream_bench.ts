// What the stream itself costs: many steps of a grid so small that the kernels hardly count.
import * as e from "eddyline";
import { lastOf, taylorGreen, WASM } from "../support/flows.ts";

const { flow } = taylorGreen(8);
const probes = Array.from({ length: 10 }, (_, k) => e.branch(e.probe("velocity", [k / 10, 0.3])));

for (const [name, operators] of Object.entries({ "no operator": [], "ten probes": probes })) {
  Deno.bench(
    `20,000 events, ${name}`,
    { group: "events", baseline: operators.length === 0 },
    async () => {
      using _ = await lastOf(e.simulate(flow, WASM), ...operators, e.until({ steps: 20_000 }));
    },
  );
}
