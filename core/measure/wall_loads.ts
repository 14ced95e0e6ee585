/** Forces and torques on walls. */
import { pointOf } from "../geometry/shape.ts";
import { crossProduct, type Vector } from "../geometry/vector.ts";
import type { Link } from "../grid/link.ts";
import type { Task } from "../kernel/backend.ts";
import { mul } from "../kernel/expression.ts";
import type { LoadTerms } from "../solver/boundaries.ts";
import type { Part } from "../solver/component.ts";
import { ItemList } from "../solver/item_list.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { KnownMeasurement, Measurement } from "./measurement.ts";

/**
 * The force of the fluid on a body or a face, or its torque about a point, by momentum exchange over
 * each level's last step. Populations are deviations from rest, so the pressure in it is gauge pressure.
 */
export function wallLoad(solver: Solver, name: string, about?: Vector): Measurement {
  if (solver.stored) return new KnownMeasurement(solver, solver.stored.load(name, about));
  const { dimensions, velocities } = solver.setup.lattice;
  const isFlat = dimensions === 2;
  const lever = (position: Vector, c: Vector): Vector =>
    about
      ? crossProduct(pointOf(position.map((x, axis) => x - about[axis])), c).slice(isFlat ? 2 : 0)
      : c.slice(0, dimensions);
  const partsOn = (state: LevelState, scope: Scope): Part[] => {
    const { level, units, models, boundaries, exchange, occupancy } = state;
    const factorsOf = ({ cell, direction }: Link): number[] =>
      lever(level.frame.position(...cell), velocities[direction]).map((factor) =>
        level.shareOf(cell) * factor
      );
    const sumOf = (terms: LoadTerms): Task[] => {
      const list = new ItemList();
      for (const term of terms.on(name)) {
        const { cell, direction, site, weight } = term;
        if (level.shareOf(cell) === 0) continue;
        list.add(
          [site, direction, level.site(cell)],
          factorsOf(term).map((factor) => weight * factor),
        );
      }
      return list.tasks(scope, ({ indices: [site, direction, own], reals: factors }) => {
        const value = occupancy.weighted(own, terms.valueAt(site, direction));
        return { sums: factors.map((factor) => mul(factor, value)) };
      });
    };
    return [
      ...[boundaries, exchange, ...models].flatMap((source) => source?.loads ?? []).map(sumOf),
      ...models.flatMap((model) => model.loadSums?.(name, factorsOf, scope) ?? []),
    ].map((tasks) => ({ tasks, scale: units.force }));
  };
  return new Measurement(
    solver,
    about && isFlat ? 1 : dimensions,
    (scope) => solver.levels.flatMap((state) => partsOn(state, scope)),
  );
}
