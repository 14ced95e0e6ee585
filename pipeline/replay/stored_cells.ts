/** A level whose cells come from a file, and have no populations. */
import { getOrAdd } from "../../core/base/maps.ts";
import { add, type Expr, mul, uniform } from "../../core/kernel/expression.ts";
import { type Buffer, valuesAt } from "../../core/kernel/memory.ts";
import { type Cell, cellOf } from "../../core/lattice/cell.ts";
import type { Neighbors } from "../../core/lattice/differences.ts";
import { datumOf } from "../../core/measure/quantities.ts";
import type { LevelComponent } from "../../core/solver/component.ts";
import type { LevelState } from "../../core/solver/level_state.ts";
import { HERE, type SiteAt } from "../../core/solver/populations.ts";

/** The component that gives a level's cells from the quantities that a file has stored. */
export class StoredCells implements LevelComponent {
  readonly #buffers = new Map<string, Buffer>();

  constructor(readonly state: LevelState) {
    state.models = [this];
  }

  /** Replaces a quantity's values, which are in SI units and by site. `weights` are those of its integral. */
  write(
    quantity: string,
    columns: readonly ArrayLike<number>[],
    weights?: ArrayLike<number>,
  ): void {
    const { state } = this;
    const datum = datumOf(quantity, state.setup.fluid);
    const values = datum === 0
      ? columns
      : columns.map((column) => Float64Array.from(column, (x) => x - datum));
    const all = weights ? [...values, weights] : values;
    const buffer = getOrAdd(this.#buffers, quantity, () => {
      const added = state.scope.allocate("real", all.length, state.level.sites);
      state.models = [...state.models, {
        isStored: true,
        quantities: { [quantity]: ({ site }) => valuesAt(added, site).slice(0, columns.length) },
        weight: weights && (({ site }) => valuesAt(added, site)[columns.length]),
      }];
      return added;
    });
    all.forEach((column, component) => state.scope.backend.write(buffer, component, 0, column));
  }

  /** The cell has what follows from the velocity and the pressure, as far as those are stored. */
  cellAt(at: SiteAt, neighbor?: Neighbors): Cell {
    const { state } = this;
    const { units, setup: { lattice, fluid } } = state;
    const cell = cellOf(lattice, lattice.weights.map(() => 0), { site: at(HERE), neighbor });
    const stored = (quantity: string, unit: number): readonly Expr[] | undefined =>
      state.modelQuantity(quantity, cell)?.map((value) => mul(uniform(1 / unit), value));

    const velocity = stored("velocity", units.speed) ?? cell.velocity;
    const [pressure] = stored("pressure", units.pressure) ?? [0];
    const [densityDeviation] = fluid.gas
      ? stored("density", units.density)?.map((density) => add(density, -1)) ?? [0]
      : [pressure];
    const density = add(1, densityDeviation);
    const inertia = state.isCompressible ? density : 1;
    const momentum = velocity.map((u) => mul(inertia, u));
    return Object.assign(cell, {
      velocity,
      densityDeviation,
      pressure,
      density,
      inertia,
      momentum,
    });
  }
}
