/**
 * Averages the viscous stress of each cell at a no-slip wall, or at an inlet that sucks, over two steps.
 *
 * Every lattice conserves a spurious momentum that changes sign from cell to cell and from step to
 * step. Bounce-back does not damp it, and under a regularised collision a wall's shear feeds it once
 * a cell's Reynolds number passes about 7. The average removes the stress that carries it. It
 * conserves mass and momentum, and leaves a steady flow exactly as it is.
 *
 * Mass that is taken from the rest population shows as a normal stress. Delayed by the average, that stress would make a
 * wall beyond the middle of its links amplify the sound that it reflects. So there the filter leaves it out.
 */
import { CellSet } from "../../grid/cell_set.ts";
import { Items } from "../../grid/items.ts";
import type { FusedPass } from "../../kernel/backend.ts";
import { compile } from "../../kernel/compile.ts";
import { add, less, mul, select, sub, type Uniform, uniform } from "../../kernel/expression.ts";
import { type Buffer, load, neighbor, ordinal, store } from "../../kernel/memory.ts";
import type { Program } from "../../kernel/program.ts";
import { cellOf, symmetricOf, symmetricPairs } from "../../lattice/cell.ts";
import { CS2 } from "../../lattice/lattice.ts";
import { stressPopulations } from "../../lattice/regularized.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { HERE } from "../../solver/populations.ts";
import { tensorNames } from "../../solver/value_names.ts";

/** Above this relaxation time, a cell's Reynolds number stays below 7 up to Mach 0.4. */
const VISCOUS_ENOUGH = 0.6;

/** Whether a level's walls need the filter. */
export function needsWallFilter({ setup, relaxationTimeAtRest }: LevelState): boolean {
  return setup.collision.method.filtersWalls === true &&
    relaxationTimeAtRest < VISCOUS_ENOUGH;
}

/** The filter over the cells at a level's walls: Π_neq ← ½ (Π_neq + Π_neq of the step before). */
export class WallFilter {
  /** For each cell, the mass that its rest population has lost since the last collision, as far as the filter leaves it out. */
  readonly taken: Buffer | undefined;
  readonly #program: Program;
  /** The weight of the previous step's stress: ½, and 0 in the first step. */
  readonly #share: Uniform = uniform(0);
  /** Counts the steps begun. */
  readonly #clock = { steps: 0 };

  constructor(readonly state: LevelState, readonly cells: CellSet, keepsMass: boolean) {
    const { populations, scope, setup: { lattice } } = state;
    const pairs = symmetricPairs(lattice);
    const names = tensorNames("stress", lattice.dimensions);
    const items = new Items("wall filter", state.level, cells);
    const buffer = scope.state("stress", names, items, { clock: this.#clock, ifMissing: "seed" });
    this.taken = keepsMass
      ? scope.state("taken", ["mass"], items, { ifMissing: "seed", isReadAcrossItems: true })
      : undefined;
    const earlier = pairs.map((_, component) => ({ buffer, component, site: ordinal }));
    const slots = populations.afterCollision(neighbor);
    const { nonEquilibriumStress } = cellOf(lattice, slots.map(load));
    const taken = this.taken ? load({ buffer: this.taken, component: 0, site: ordinal }) : 0;
    const leftOut = mul((1 - 1 / state.relaxationTimeAtRest) * CS2, taken);
    const stress = pairs.map(([i, j]) => sub(nonEquilibriumStress[i][j], i === j ? leftOut : 0));
    const change = stressPopulations(
      lattice,
      symmetricOf(lattice, stress.map((now, k) => mul(this.#share, sub(load(earlier[k]), now)))),
    );

    // An empty cell keeps its last stress, as it does where a back end passes over it.
    const isFilled = state.occupancy.isFilled(neighbor(HERE));
    this.#program = compile({
      stores: [
        ...earlier.map((slot, k) => store(slot, select(less(0, isFilled), stress[k], load(slot)))),
        ...slots.map((slot, i) => store(slot, add(load(slot), change[i]))),
      ],
    });
  }

  /**
   * The filter's pass, which must run before any rule that reads what the cells have sent. It
   * leaves out the cells of wall models.
   */
  fusedPasses(): FusedPass[] {
    const modelled = this.state.models.flatMap(({ modelledWalls = [] }) => modelledWalls);
    const cells = modelled.reduce(
      (rest, wall) => rest.difference(CellSet.of(wall.cells)),
      this.cells,
    );
    return cells.size > 0
      ? [this.state.level.sweepFusedPass(cells, this.#program, this.cells)]
      : [];
  }

  /** Counts a step, and sets the filter's weight for it. Call it before each step. */
  update(): void {
    this.#share.value = this.#clock.steps > 0 ? 0.5 : 0;
    this.#clock.steps++;
  }
}
