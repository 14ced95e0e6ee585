import { dot, sub } from "../kernel/expression.ts";
import { load, neighbor, store } from "../kernel/memory.ts";
import { HERE } from "../solver/populations.ts";
import type { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { vectorNames } from "../solver/value_names.ts";
import { Measurement } from "./measurement.ts";

/** Measures ∫|u − u′|² and ∫|u|² over the fluid. u′ is the velocity at the last recording, which `owner` keeps as state. */
export function unsteadiness(solver: Solver, owner: Scope): Measurement {
  const names = vectorNames("velocity", solver.setup.frame.dimensions);
  const buffers = solver.grid.map((level) =>
    owner.state("earlier velocity", names, level, { ifMissing: "seed" })
  );
  return new Measurement(solver, 2, (scope) =>
    solver.levels.map((state) => {
      const buffer = buffers[state.level.index];
      const tasks = state.sweep(scope, ({ velocity }) => {
        const slots = velocity.map((_, component) => ({ buffer, component, site: neighbor(HERE) }));
        const change = velocity.map((now, axis) => sub(now, load(slots[axis])));
        return {
          sums: [dot(change, change), dot(velocity, velocity)],
          stores: slots.map((slot, axis) => store(slot, velocity[axis])),
        };
      });
      return { tasks, scale: state.units.volume };
    }));
}
