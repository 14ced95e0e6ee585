/**
 * Beside a wall, a refilled site has only some of its sources, and gets the flow of a point a little
 * way off. Under a body force it then lacks the weight of the fluid between the two, which is added here.
 */
import type { Triple } from "../../base/triple.ts";
import type { Vector } from "../../base/vector.ts";
import type { Task } from "../../kernel/backend.ts";
import { add, mul } from "../../kernel/expression.ts";
import { load, neighbor, ordinal, store, valuesAt } from "../../kernel/memory.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { Scope } from "../../solver/scope.ts";
import { hydrostaticGradient, hydrostaticRise } from "../boundary/hydrostatics.ts";
import { orderedCells } from "./nodes.ts";

/** The sites of one level whose sources are not centred on them. */
export class HydrostaticShift {
  readonly #cells: Triple[] = [];
  readonly #offsets: Vector[] = [];

  constructor(readonly state: LevelState) {}

  /** Adds a site that has the flow of a position, in metres. */
  add(cell: Triple, from: Vector): void {
    const { frame } = this.state.level;
    const offset = frame.position(...cell).map((x, axis) => (x - from[axis]) / frame.spacing);
    this.#cells.push(cell);
    this.#offsets.push(offset);
  }

  /** The task that adds w d·∇ρ to each population, or none if no force needs it. It follows the refill. */
  tasks(scope: Scope): Task[] {
    const { state } = this;
    const { level, populations, occupancy, setup: { lattice } } = state;
    if (this.#cells.length === 0) return [];
    const cell = state.cellAt(neighbor);
    if (hydrostaticGradient(state, cell).every((part) => part === 0)) return [];

    const columns = lattice.axes.map((axis) => this.#offsets.map((offset) => offset[axis]));
    const offset = valuesAt(scope.upload("real", columns), ordinal);
    const rise = occupancy.weighted(cell.site, hydrostaticRise(state, cell, offset));
    const stores = populations.beforeCollision(neighbor).map((slot, i) =>
      store(slot, add(load(slot), mul(lattice.weights[i], rise)))
    );
    return [scope.sweep(orderedCells(level, this.#cells), { stores })];
  }
}
