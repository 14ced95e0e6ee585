/** The flow through a face, a body or a patch. */
import type { Solver } from "../solver/solver.ts";
import { less, mul, select, sub } from "../kernel/expression.ts";
import { load } from "../kernel/memory.ts";
import { ItemList } from "../solver/item_list.ts";
import { conditionOn } from "../solver/setup.ts";
import { Measurement } from "./measurement.ts";

/** Measures the mass that has left the fluid there in the last step, per time and over the fluid's density: m³/s, or m²/s in 2D. */
export function patchFlow(solver: Solver, name: string): Measurement {
  const isOutlet = conditionOn(solver.setup, name)?.kind === "outlet";
  return new Measurement(
    solver,
    1,
    (scope) =>
      solver.levels.map(({ level, populations, boundaries, units, occupancy }) => {
        const list = new ItemList();
        for (const { cell, direction, patch } of boundaries.links.rowsOn(name)) {
          if (patch!.name !== name) continue;
          list.add([populations.linkSite(cell, direction), direction, level.site(cell)], [
            level.shareOfLink(cell, solver.setup.lattice.velocities[direction]),
          ]);
        }
        const tasks = list.tasks(scope, ({ indices: [site, direction, own], reals: [share] }) => {
          const sent = load(populations.leaving(site, direction));
          const flow = mul(share, sub(sent, load(populations.arriving(site, direction))));
          // A liquid leaves a cell in proportion to its fill, and enters any wet cell in full.
          const ifWet = select(less(0, occupancy.isFilled(own)), flow, 0);
          return { sums: [isOutlet ? occupancy.weighted(own, flow) : ifWet] };
        });
        return { tasks, scale: units.volume / units.time };
      }),
  );
}
