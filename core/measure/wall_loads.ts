/** Forces and torques on walls. */
import { pointOf } from "../geometry/shape.ts";
import { crossProduct, type Vector } from "../base/vector.ts";
import type { Link } from "../grid/link.ts";
import type { Task } from "../kernel/backend.ts";
import { mul } from "../kernel/expression.ts";
import type { LoadTerms } from "../solver/boundaries.ts";
import type { Part } from "../solver/component.ts";
import { ItemList } from "../solver/item_list.ts";
import type { LevelState } from "../solver/level_state.ts";
import type { Scope } from "../solver/scope.ts";
import type { Solver } from "../solver/solver.ts";
import { datumLoad } from "./datum_load.ts";
import { closureOf } from "./load_closure.ts";
import { KnownMeasurement, Measurement } from "./measurement.ts";

/**
 * Measures the fluid's force on a body or a face, or its torque about a point, by momentum exchange
 * over each level's last step: F = Σ c (f_out + f_back) and T = Σ r × c (f_out + f_back), over the
 * wall's links. Populations are stored as deviations from rest, so that is the load of the pressure
 * above the datum, and the datum's own is added to it.
 */
export function wallLoad(solver: Solver, name: string, about?: Vector): Measurement {
  if (solver.stored) return new KnownMeasurement(solver, solver.stored.load(name, about));

  const { dimensions, velocities } = solver.setup.lattice;
  const is2d = dimensions === 2;
  const isClosed = solver.setup.corrections.has("closedLoads");
  const body = solver.setup.bodies.get(solver.setup.patches.get(name)?.on ?? name);
  /** What a unit of population along `c` adds to the load: c to a force, and r × c to a torque. */
  const loadPerUnit = (position: Vector, c: Vector): Vector => {
    if (!about) return c.slice(0, dimensions);
    // The lever to a periodic image of a body is that to the same place on the body itself.
    const place = body?.original(pointOf(position)) ?? position;
    const torque = crossProduct(pointOf(about.map((x, axis) => place[axis] - x)), c);
    return is2d ? torque.slice(2) : torque;
  };

  const partsOn = (state: LevelState, scope: Scope): Part[] => {
    const { level, units, models, boundaries, exchange, occupancy } = state;
    const factorsOf = ({ cell, direction }: Link): number[] => {
      const share = isClosed ? level.shareOfLink(cell, velocities[direction]) : level.shareOf(cell);
      return loadPerUnit(level.frame.position(...cell), velocities[direction])
        .map((factor) => share * factor);
    };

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

    const overLinks = [boundaries, exchange, ...models].flatMap((source) => source?.loads ?? [])
      .map(sumOf);
    const ofModels = models.flatMap((model) => model.loadSums?.(name, factorsOf, scope) ?? []);
    return [...overLinks, ...ofModels].map((tasks) => ({ tasks, scale: units.force }));
  };

  const components = about && is2d ? 1 : dimensions;
  return new Measurement(
    solver,
    components,
    (scope) => [
      ...solver.levels.flatMap((state) => partsOn(state, scope)),
      ...closureOf(solver, name, components, loadPerUnit, scope),
    ],
    datumLoad(solver, name, components, loadPerUnit),
  );
}
