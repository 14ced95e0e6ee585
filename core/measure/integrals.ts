/** Integrals over the fluid and over walls. */
import { FACE_NAMES } from "../boundary/face.ts";
import { facesAt } from "../boundary/face_nodes.ts";
import type { WallTerms } from "../boundary/wall_links.ts";
import { show, suggest } from "../check.ts";
import { CaseError } from "../errors.ts";
import { add, type Expr, mul } from "../kernel/expression.ts";
import { ItemList } from "../kernel/item_list.ts";
import { type Index, load } from "../kernel/memory.ts";
import type { Cell } from "../lattice/cell.ts";
import type { WeightedCell } from "../solver/level_state.ts";
import type { Solver } from "../solver/solver.ts";
import { Measurement, type Part } from "./measurement.ts";
import { componentsOf, evaluate, type Quantity } from "./quantities.ts";

/** The integral of a quantity over the fluid cells of all levels. */
export function volumeIntegral(solver: Solver, quantity: Quantity): Measurement {
  const components = componentsOf(quantity, solver.setup.frame.dimensions);
  return new Measurement(solver, components, (scope) =>
    solver.levels.flatMap((state) => {
      const { level, units } = state,
        valueOf = (cell: Cell): Expr[] => evaluate(quantity, cell, state, solver);
      // Half of a cell on a face lies outside the domain.
      const outside: WeightedCell[] = [];
      if (level.frame.onVertices) {
        level.rim().forEach((...cell) =>
          outside.push({ cell, weight: 0.5 ** facesAt(level.frame, cell).length - 1 })
        );
      }
      return [
        state.sweep(scope, (cell) => ({ sums: valueOf(cell) })),
        state.list(scope, outside, (cell, weight) => ({
          sums: valueOf(cell).map((value) => mul(weight, value)),
        })),
      ].map((tasks) => ({ tasks, scale: units.volume }));
    }));
}

/** Refuses a name that is neither a body's nor a face's. */
export function checkWallName({ setup }: Solver, name: string): void {
  const known = [...setup.bodies.keys(), ...FACE_NAMES.filter((_, face) => setup.faces[face])];
  if (known.includes(name)) return;
  throw new CaseError(`The case has no body or face named ${show(name)}.\n${suggest(name, known)}`);
}

/**
 * The force of the fluid on a body or a face, by momentum exchange over each level's last step.
 * Populations are deviations from rest, so the pressure in it is gauge pressure.
 */
export function wallForce(solver: Solver, name: string): Measurement {
  const { lattice } = solver.setup;
  return new Measurement(
    solver,
    lattice.dimensions,
    (scope) =>
      solver.levels.flatMap(({ level, populations, units }) => {
        const part = (terms: WallTerms, valueAt: (site: Index, direction: Index) => Expr): Part => {
          const list = new ItemList();
          terms.forEach(name, (site, direction, weight) => {
            list.add(
              [site, direction],
              lattice.axes.map((axis) => weight * lattice.velocities[direction][axis]),
            );
          });
          const tasks = list.tasks(scope, ({ indices: [site, direction], reals: c }) => (
            { sums: c.map((component) => mul(component, valueAt(site, direction))) }
          ));
          return { tasks, scale: units.force };
        };
        const { links, staged } = solver.boundaries[level.index].walls;
        return [
          part(links, (site, direction) =>
            add(
              load(populations.leaving(site, direction)),
              load(populations.arriving(site, direction)),
            )),
          ...staged
            ? [part(staged.terms, (site) => load({ buffer: staged.buffer, component: 0, site }))]
            : [],
        ];
      }),
  );
}
