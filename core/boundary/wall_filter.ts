/**
 * Averages the viscous stress of each cell at a no-slip wall over two steps.
 *
 * Every lattice conserves a spurious momentum that changes sign from cell to cell and from step to
 * step. Bounce-back does not damp it, and under a regularised collision a wall's shear feeds it once
 * a cell's Reynolds number passes about 7. The average removes the stress that carries it. It
 * conserves mass and momentum, and leaves a steady flow exactly as it is.
 */
import type { Follower } from "../backend.ts";
import { stressPopulations } from "../collision/regularized.ts";
import type { CellSet } from "../grid/cell_set.ts";
import { compile } from "../kernel/compile.ts";
import { add, mul, sub, type Uniform, uniform } from "../kernel/expression.ts";
import { load, neighbor, rank, store } from "../kernel/memory.ts";
import { cellOf, symmetricOf, symmetricPairs } from "../lattice/cell.ts";
import type { LevelState } from "../solver/level_state.ts";

/** Above this relaxation time, a cell's Reynolds number stays below 7 up to Mach 0.4. */
const VISCOUS_ENOUGH = 0.6;

/** Whether a level's walls need the filter. */
export function needsWallFilter({ setup, relaxationTimeAtRest }: LevelState): boolean {
  return setup.collision.method.filtersWalls === true && relaxationTimeAtRest < VISCOUS_ENOUGH;
}

/** The filter over some cells of a level. */
export class WallFilter {
  /** Runs before any rule that reads what the cells have sent. */
  readonly follower: Follower;
  /** The share of the step before, of which the first step has none. */
  readonly #share: Uniform = uniform(0);
  #steps = 0;

  constructor({ level, populations, scope, setup: { lattice } }: LevelState, cells: CellSet) {
    const pairs = symmetricPairs(lattice),
      buffer = scope.allocate("real", pairs.length, cells.size);
    const earlier = pairs.map((_, component) => ({ buffer, component, site: rank }));
    const slots = populations.afterCollision(neighbor),
      { nonEquilibriumStress } = cellOf(lattice, slots.map(load));
    const stress = pairs.map(([i, j]) => nonEquilibriumStress[i][j]);
    const change = stressPopulations(
      lattice,
      symmetricOf(lattice, stress.map((now, k) => mul(this.#share, sub(load(earlier[k]), now)))),
    );
    const program = compile({
      stores: [
        ...earlier.map((slot, k) => store(slot, stress[k])),
        ...slots.map((slot, i) => store(slot, add(load(slot), change[i]))),
      ],
    });
    this.follower = level.sweepFollower(cells, program);
  }

  /** Called before each step. */
  update(): void {
    this.#share.value = this.#steps++ > 0 ? 0.5 : 0;
  }
}
