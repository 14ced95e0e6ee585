import { dot, sub } from "../kernel/expression.ts";
import { load, neighbor, store } from "../kernel/memory.ts";
import type { Scope } from "../solver/scope.ts";
import { HERE } from "../solver/populations.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement } from "./measurement.ts";

/** ∫|u − u′|² and ∫|u|² over the fluid, where u′ is the velocity when it was last recorded. `owner` keeps that. */
export function unsteadiness(solver: Solver, owner: Scope): Measurement {
  const buffers = solver.grid.map(({ frame, stored }) =>
    owner.state("velocity", frame.dimensions, stored)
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
