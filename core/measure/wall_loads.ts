/** Forces and torques on walls. */
import type { Triple } from "../base/triple.ts";
import { pointOf } from "../geometry/shape.ts";
import { crossProduct, type Vector } from "../geometry/vector.ts";
import { mul } from "../kernel/expression.ts";
import { staggeredLoad } from "../physics/free_surface/staggered_load.ts";
import { ItemList } from "../solver/item_list.ts";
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
  return new Measurement(
    solver,
    about && isFlat ? 1 : dimensions,
    (scope) =>
      solver.levels.flatMap((state) => {
        const { level, units, models } = state;
        const { links, thin, others } = solver.boundaries[level.index].walls;
        const modelled = models.flatMap(({ wallRules = [] }) =>
          wallRules.flatMap(({ terms }) => terms ?? [])
        );
        const factorsOf = (cell: Triple, direction: number): number[] =>
          lever(level.frame.position(...cell), velocities[direction]).map((factor) =>
            level.shareOf(cell) * factor
          );
        const parts = [links, thin, ...others, ...modelled].map((terms) => {
          const list = new ItemList();
          terms.forEach(name, ({ cell, direction, site, weight }) => {
            if (weight * level.shareOf(cell) === 0) return;
            list.add(
              [site, direction, level.site(cell)],
              factorsOf(cell, direction).map((factor) => weight * factor),
            );
          });
          return list.tasks(scope, ({ indices: [site, direction, own], reals: factors }) => ({
            sums: factors.map((factor) =>
              mul(factor, state.weighted(own, terms.valueAt(site, direction)))
            ),
          }));
        });
        const hasSurface = solver.setup.liquid && state === solver.levels.at(-1);
        if (hasSurface) parts.push(...staggeredLoad(state, links, name, factorsOf, scope));
        return parts.map((tasks) => ({ tasks, scale: units.force }));
      }),
  );
}
