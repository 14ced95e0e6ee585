/** The flow through a face, a body or a patch. */
import type { Task } from "../kernel/backend.ts";
import { less, mul, select } from "../kernel/expression.ts";
import { outflowsOfLinks } from "../physics/boundary/link_loads.ts";
import type { LoadTerms } from "../solver/boundaries.ts";
import { ItemList } from "../solver/item_list.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Scope } from "../solver/scope.ts";
import { conditionOn } from "../solver/setup.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement } from "./measurement.ts";

function sumOf(state: LevelState, terms: LoadTerms, name: string, scope: Scope): Task[] {
  const { level, occupancy, setup } = state;
  const list = new ItemList();
  for (const { cell, direction, site, weight } of terms.on(name)) {
    const share = level.shareOfLink(cell, setup.lattice.velocities[direction]);
    if (share > 0) list.add([site, direction, level.site(cell)], [share * weight]);
  }

  const isOutlet = conditionOn(setup, name)?.kind === "outlet";
  return list.tasks(scope, ({ indices: [site, direction, own], reals: [weight] }) => {
    const flow = mul(weight, terms.valueAt(site, direction));
    // A liquid leaves a cell in proportion to its fill, and enters any wet cell in full.
    const ifWet = select(less(0, occupancy.isFilled(own)), flow, 0);
    return { sums: [isOutlet ? occupancy.weighted(own, flow) : ifWet] };
  });
}

/** Measures the mass that has left the fluid there in the last step, per time and over the fluid's density: m³/s, or m²/s in 2D. */
export function patchFlow(solver: Solver, name: string): Measurement {
  return new Measurement(
    solver,
    1,
    (scope) =>
      solver.levels.flatMap((state) => {
        const { boundaries, units } = state;
        return (boundaries.outflows ?? outflowsOfLinks(state, () => true)).map((terms) => (
          { tasks: sumOf(state, terms, name, scope), scale: units.volume / units.time }
        ));
      }),
  );
}
