// Forty steps of each row of `eddyline bench`, on a grid small enough for many repeats.
import { GRIDS, ROWS } from "../../cases/bench/rows.ts";
import * as e from "eddyline";
import { tap } from "rxjs";
import { lastOf } from "../support/flows.ts";

const backends = (await e.findBackends()).filter(({ name, available, automatic }) =>
  available && (name !== "webgpu" || automatic)
);

for (const { name: backend } of backends) {
  for (const [index, { grid, lattice, precision, collision, model }] of ROWS.entries()) {
    if (grid !== "uniform" || (backend === "webgpu" && precision === "f64")) continue;
    const name = `${backend} ${precision} ${lattice} ${collision.name} ${model?.name ?? ""}`;
    Deno.bench(name, { group: backend, baseline: index === 0, n: 3, warmup: 0 }, async (timer) => {
      const steps = e.simulate(GRIDS[grid](96, { lattice, collision }), { backend, precision });
      using _ = await lastOf(
        steps,
        model?.operator ?? tap(),
        tap(({ step }) => step === 20 && timer.start()),
        e.until({ steps: 60 }),
      );
      timer.end();
    });
  }
}
