/** A level whose cells come from a file, and have no populations. */
import { add, type Expr, mul, uniform } from "../../core/kernel/expression.ts";
import { type Buffer, type Index, load } from "../../core/kernel/memory.ts";
import { type Cell, cellOf } from "../../core/lattice/cell.ts";
import type { Neighbors } from "../../core/lattice/differences.ts";
import { LevelState } from "../../core/solver/level_state.ts";
import { HERE, type SiteAt } from "../../core/solver/populations.ts";

export class StoredLevel extends LevelState {
  readonly #buffers = new Map<string, Buffer>();

  /** Replaces a quantity's values, which are in SI units and by site. `weights` are those of its integral. */
  write(
    quantity: string,
    columns: readonly ArrayLike<number>[],
    weights?: ArrayLike<number>,
  ): void {
    const all = weights ? [...columns, weights] : columns;
    if (!this.#buffers.has(quantity)) {
      const buffer = this.scope.allocate("real", all.length, this.level.sites);
      const loads = (site: Index): Expr[] =>
        all.map((_, component) => load({ buffer, component, site }));
      this.#buffers.set(quantity, buffer);
      this.models = [...this.models, {
        isStored: true,
        quantities: { [quantity]: ({ site }) => loads(site).slice(0, columns.length) },
        mass: weights && (({ site }) => loads(site)[columns.length]),
      }];
    }
    all.forEach((column, component) =>
      this.scope.backend.write(this.#buffers.get(quantity)!, component, 0, column)
    );
  }

  /** It has what follows from the velocity and the pressure, as far as those are stored. */
  override cellAt(at: SiteAt, neighbor?: Neighbors): Cell {
    const { lattice } = this.setup;
    const cell = cellOf(lattice, lattice.weights.map(() => 0), { site: at(HERE), neighbor });
    const stored = (quantity: string, unit: number): readonly Expr[] | undefined =>
      this.modelQuantity(quantity, cell)?.map((value) => mul(uniform(1 / unit), value));
    const velocity = stored("velocity", this.units.speed) ?? cell.velocity;
    const [pressure] = stored("pressure", this.units.pressure) ?? [0];
    const [densityDeviation] = this.setup.fluid.gas
      ? stored("density", this.units.density)?.map((density) => add(density, -1)) ?? [0]
      : [pressure];
    const density = add(1, densityDeviation);
    const inertia = this.isCompressible ? density : 1;
    return Object.assign(cell, {
      velocity,
      densityDeviation,
      pressure,
      density,
      inertia,
      momentum: velocity.map((u) => mul(inertia, u)),
    });
  }
}
