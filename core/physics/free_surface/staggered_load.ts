/**
 * Takes the lattice's staggered momentum out of a wall's load. A splash leaves some of that mode behind, which changes
 * sign from step to step. It is a thousandth of the speed, but presses on a wall as sound does, and a run that reads
 * every second step would take it for a steady load. So the momentum towards the wall is averaged with the next step's.
 */
import type { Link } from "../../grid/link.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, mul, sub } from "../../kernel/expression.ts";
import { load } from "../../kernel/memory.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { HERE, sitesFrom } from "../../solver/populations.ts";
import type { Scope } from "../../solver/scope.ts";

/**
 * Returns the sums to add to a wall's load, axis by axis. `factorsOf` gives the factor by which a
 * link's momentum enters each sum.
 */
export function staggeredLoad(
  state: LevelState,
  patch: string,
  factorsOf: (link: Link) => readonly number[],
  scope: Scope,
): Task[][] {
  const { populations, acceleration, setup: { lattice } } = state;
  const { velocities, axes } = lattice;
  const lists = axes.map(() => new ItemList());

  // One link along an axis stands for all that cross the same side of its cell.
  for (const row of state.boundaries.links.rowsOn(patch)) {
    const c = velocities[row.direction];
    const linkAxes = axes.filter((axis) => c[axis] !== 0);
    if (linkAxes.length > 1) continue;
    const [axis] = linkAxes;
    lists[axis].add(
      populations.sitesOf(row.cell),
      factorsOf(row).map((factor) => c[axis] * factor),
    );
  }

  return lists.map((list, axis) =>
    list.tasks(scope, ({ indices, reals: factors }) => {
      const at = sitesFrom(lattice, indices);
      const sent = populations.afterCollision(at);
      const next = populations.beforeCollision(at);
      const change = add(
        acceleration[axis],
        ...velocities.map((c, i) => mul(c[axis], sub(load(next[i]), load(sent[i])))),
      );
      return {
        sums: factors.map((factor) => mul(0.5, factor, state.occupancy.weighted(at(HERE), change))),
      };
    })
  );
}
