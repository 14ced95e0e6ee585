/** One level on its back end: its populations, and the ways for kernels to read its cells. */
import type { Backend, Task } from "../backend.ts";
import type { Setup } from "../case/case.ts";
import type { Triple } from "../grid/cell_set.ts";
import type { Level } from "../grid/level.ts";
import { type Expr, uniform } from "../kernel/expression.ts";
import { ItemList } from "../kernel/item_list.ts";
import { type Buffer, load, neighbor, type Offset, store } from "../kernel/memory.ts";
import type { Kernel } from "../kernel/program.ts";
import { Scope } from "../kernel/scope.ts";
import { type Cell, cellOf, type Tensor } from "../lattice/cell.ts";

import { relaxationTimeOf, type Units, unitsOf } from "../units.ts";
import { neighborIn, velocityGradient } from "./gradient.ts";
import { HERE, Populations, type SiteAt } from "./populations.ts";
import type { Stage } from "./stage.ts";

/** A kernel for a sweep, and what must run just before it. */
export interface PreparedSweep {
  readonly kernel: Kernel;
  readonly before: readonly Task[];
}

/** A cell for a list kernel, with a number that the kernel gets too. */
export interface WeightedCell {
  readonly cell: Triple;
  readonly weight: number;
}

/** The state of a level between its steps. */
export class LevelState {
  readonly units: Units;
  readonly populations: Populations;
  /** Owns what lives as long as the level. */
  readonly scope: Scope;
  /** The relaxation time without any model, as a number and for kernels. */
  readonly relaxationTimeAtRest: number;
  readonly molecularTime: Expr;
  readonly acceleration: readonly Expr[];

  constructor(readonly setup: Setup, readonly level: Level, backend: Backend) {
    const units = this.units = unitsOf(setup.fluid, level.frame.spacing, level.frame.dimensions);
    this.scope = new Scope(backend);
    this.populations = new Populations(setup.lattice, level, this.scope);
    this.relaxationTimeAtRest = relaxationTimeOf(setup.fluid, units);
    this.molecularTime = uniform(this.relaxationTimeAtRest);
    this.acceleration = setup.acceleration.map((a) =>
      a === 0 ? 0 : uniform(a / units.acceleration)
    );
  }

  /** The relaxation time of a cell under some models. */
  relaxationTime(cell: Cell, stages: readonly Stage[]): Expr {
    const model = stages.find((stage) => stage.relaxationTime);
    return model?.relaxationTime?.(cell, this.molecularTime, this.units) ?? this.molecularTime;
  }

  /** A sweep over the cells as they stand between steps, or as `populations` has them. */
  sweepKernel(
    scope: Scope,
    build: (cell: Cell) => Kernel,
    populations: readonly Expr[] = this.#standing(neighbor),
  ): PreparedSweep {
    const { lattice } = this.setup;
    let flow: Buffer | undefined;
    const kernel = build(this.#cell(populations, () => {
      const buffer = flow ??= scope.allocate("real", lattice.dimensions + 1, this.level.sites);
      return velocityGradient(lattice, (offset) => neighborIn(buffer, offset));
    }));
    if (!flow) return { kernel, before: [] };
    const stores = [...this.#velocity(neighbor), 1].map((value, component) =>
      store({ buffer: flow!, component, site: neighbor(HERE) }, value)
    );
    return { kernel, before: [scope.sweep(this.level, { stores })] };
  }

  /** The tasks that sweep a kernel over the cells as they stand between steps. */
  sweep(scope: Scope, build: (cell: Cell) => Kernel): Task[] {
    const { kernel, before } = this.sweepKernel(scope, build);
    return [...before, scope.sweep(this.level, kernel)];
  }

  /** The same for a list of active cells. */
  list(
    scope: Scope,
    cells: readonly WeightedCell[],
    build: (cell: Cell, weight: Expr) => Kernel,
  ): Task[] {
    const { level, setup: { lattice } } = this;
    // The kernel is built twice: once to learn which columns it reads, and once on those columns.
    const sites = new Map<string, (cell: Triple) => number>();
    const flags = new Map<string, (cell: Triple) => number>();
    const trace = (
      site: (key: string) => ReturnType<SiteAt>,
      flag: (key: string) => Expr,
      weight: Expr,
    ): Kernel => {
      const around = (offset: Offset): SiteAt => (further) => {
        sites.set(`${offset} ${further}`, (cell) => {
          const other = level.frame.step(cell, offset);
          return level.site(level.frame.step(level.isActive(other) ? other : cell, further));
        });
        return site(`${offset} ${further}`);
      };
      const gradient = (): Tensor =>
        velocityGradient(lattice, (offset) => {
          flags.set(`${offset}`, (cell) => Number(level.isActive(level.frame.step(cell, offset))));
          return { exists: flag(`${offset}`), velocity: this.#velocity(around(offset)) };
        });
      return build(this.#cell(this.#standing(around(HERE)), gradient), weight);
    };
    trace(() => 0, () => 1, 1);

    const siteKeys = [...sites.keys()], flagKeys = [...flags.keys()];
    const list = new ItemList();
    for (const { cell, weight } of cells) {
      const column = (value: (cell: Triple) => number): number => value(cell);
      list.add([...sites.values()].map(column), [weight, ...[...flags.values()].map(column)]);
    }
    return list.tasks(
      scope,
      ({ indices, reals }) =>
        trace(
          (key) => indices[siteKeys.indexOf(key)],
          (key) => reals[1 + flagKeys.indexOf(key)],
          reals[0],
        ),
    );
  }

  #standing(at: SiteAt): Expr[] {
    return this.populations.beforeCollision(at).map(load);
  }

  #cell(populations: readonly Expr[], gradient: () => Tensor): Cell {
    return cellOf(
      this.setup.lattice,
      populations,
      this.acceleration,
      gradient,
      this.setup.collision.method.fixedDensity,
    );
  }

  #velocity(at: SiteAt): readonly Expr[] {
    return this.#cell(this.#standing(at), () => []).velocity;
  }
}
