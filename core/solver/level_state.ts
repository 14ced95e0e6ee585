/** One level on its back end: its populations, and the ways for kernels to read its cells. */
import type { Triple } from "../base/triple.ts";
import type { Vector } from "../geometry/vector.ts";
import type { Level } from "../grid/level.ts";
import type { Backend, RealArray, Sweepable, Task } from "../kernel/backend.ts";
import { abs, add, type Expr, less, mul, select, uniform } from "../kernel/expression.ts";
import {
  type Buffer,
  type Index,
  load,
  neighbor,
  type Offset,
  slotsAt,
  store,
  WIDE,
} from "../kernel/memory.ts";
import type { Kernel } from "../kernel/program.ts";
import { type Cell, cellOf } from "../lattice/cell.ts";
import { type Neighbors, neighborsIn } from "../lattice/differences.ts";
import { type Hydrodynamics, regularizedPopulations } from "../lattice/regularized.ts";
import { levelUnits, relaxationTimeOf, type Units } from "../lattice/units.ts";
import type { LevelComponent } from "./component.ts";
import { initialize } from "./initialize.ts";
import { ItemList } from "./item_list.ts";
import { HERE, Populations, type SiteAt } from "./populations.ts";
import { Scope } from "./scope.ts";
import type { Setup } from "./setup.ts";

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
  /** Whether a cell's inertia is its density. */
  readonly isCompressible: boolean;
  /** The attached models, which the solver keeps up to date. */
  models: readonly LevelComponent[] = [];
  /** On several ranks: what all must run before a read looks at the neighbours of their own cells. */
  refresh: Task | undefined;

  constructor(
    readonly setup: Setup,
    readonly level: Level,
    backend: Backend,
    scope: Scope = new Scope(backend),
  ) {
    const units = this.units = levelUnits(
      setup.fluid,
      setup.frame.spacing,
      setup.frame.dimensions,
      setup.timing,
      level.index,
    );
    this.scope = scope;
    this.populations = new Populations(setup.lattice, level, this.scope);
    this.relaxationTimeAtRest = relaxationTimeOf(setup.fluid, units);
    this.molecularTime = uniform(this.relaxationTimeAtRest);
    this.acceleration = setup.acceleration.map((a) =>
      a === 0 ? 0 : uniform(a / units.acceleration)
    );
    this.isCompressible = (setup.collision.method.equilibrium ?? "compressible") === "compressible";
  }

  /** Every set of populations. */
  get sets(): readonly Populations[] {
    return [this.populations];
  }

  initialize(): void {
    initialize(this);
  }

  /** Starts the step of that number. */
  turn(_step: number): void {
    this.populations.turn();
  }

  /** The sweep that collides and streams, with the attached models. */
  collision(scope: Scope): PreparedSweep {
    const { populations, units, models, setup } = this;
    return this.sweepKernel(scope, (cell) => {
      const collided = setup.collision.method.collide(cell, this.relaxationTimeOf(cell), units);
      const sources = models.flatMap((model) => model.source ? [model.source(cell)] : []);
      const sent = populations.afterCollision(neighbor).map((slot, i) =>
        store(slot, add(collided[i], ...sources.map((source) => source[i])))
      );
      return {
        stores: [...models.flatMap((model) => model.stores?.(cell, collided) ?? []), ...sent],
      };
    }, populations.colliding(neighbor));
  }

  /**
   * In a sweep, 1 if the rest population is negative, twice its weight or NaN: that takes a doubled density or a
   * speed near a cell per step. One population tells as much as all, for a fraction of the reading.
   */
  damage(): Expr {
    const { rest, weights } = this.setup.lattice;
    const deviation = load(this.populations.beforeCollision(neighbor)[rest]);
    return select(less(abs(deviation), weights[rest]), 0, 1);
  }

  /** 1 where a cell holds fluid, and 0 where a liquid has left it empty. */
  wetness(_site: Index): Expr {
    return 1;
  }

  /** Something of a cell's, times the share of the cell that is filled. */
  weighted(_site: Index, value: Expr): Expr {
    return value;
  }

  /** The cell at some sites, as it stands between steps or as `populations` has it. */
  cellAt(
    at: SiteAt,
    neighbor?: Neighbors,
    populations: readonly Expr[] = this.populations.beforeCollision(at).map(load),
  ): Cell {
    const { acceleration, setup: { lattice, collision: { method: { equilibrium } } } } = this;
    const around = { equilibrium, site: at(HERE), wideSite: () => at(WIDE), neighbor };
    const cell = cellOf(lattice, populations, { ...around, acceleration });
    const added = this.models.flatMap((model) =>
      model.acceleration ? [model.acceleration(cell)] : []
    );
    if (added.length === 0) return cell;
    const total = acceleration.map((own, axis) => add(own, ...added.map((each) => each[axis])));
    return cellOf(lattice, populations, { ...around, acceleration: total });
  }

  /** The populations that the collision's equilibrium gives a flow. In the linear one, the flow carries nothing. */
  populationsOf(flow: Hydrodynamics): Expr[] {
    const { equilibriumOrder, isLinear } = this.setup.collision.method;
    return regularizedPopulations(
      isLinear ? { ...flow, velocity: flow.velocity.map(() => 0) } : flow,
      equilibriumOrder,
    );
  }

  /** The relaxation time with which a cell collides. */
  relaxationTimeOf(cell: Cell): Expr {
    return (["relaxationTime", "finalRelaxationTime"] as const).reduce(
      (time, hook) =>
        this.models.reduce((soFar, model) => model[hook]?.(cell, soFar) ?? soFar, time),
      this.molecularTime,
    );
  }

  /** A sweep over the cells as they stand between steps, or as `populations` has them. */
  sweepKernel(
    scope: Scope,
    build: (cell: Cell) => Kernel,
    populations?: readonly Expr[],
  ): PreparedSweep {
    const { level } = this;
    const before: Task[] = [];
    let flow: Neighbors | undefined;
    const prepareFlow = (): Neighbors => {
      const buffer = scope.allocate("real", level.frame.dimensions + 1, level.sites);
      const write = (value: Expr, component: number): ReturnType<typeof store> =>
        store({ buffer, component, site: neighbor(HERE) }, value);
      scope.sweep(level, { stores: [write(1, level.frame.dimensions)] }).run();
      const { velocity, density, site } = this.cellAt(neighbor);
      const { fluid, liquid } = this.setup;
      before.push(
        ...this.refresh ? [this.refresh] : [],
        scope.sweep(level, {
          stores: [...velocity, ...fluid.gas ? [density] : liquid ? [this.wetness(site)] : []].map(
            write,
          ),
        }),
      );
      return neighborsIn(buffer);
    };
    return {
      kernel: build(
        this.cellAt(neighbor, (offset) => (flow ??= prepareFlow())(offset), populations),
      ),
      before,
    };
  }

  /** The tasks that sweep a kernel over the cells as they stand between steps. */
  sweep(
    scope: Scope,
    build: (cell: Cell) => Kernel,
    cells: Sweepable = this.level.subdomain ? this.level.counted : this.level,
  ): Task[] {
    const { kernel, before } = this.sweepKernel(scope, build);
    return [...before, scope.sweep(cells, kernel)];
  }

  /** The same for a list of active cells. */
  list(
    scope: Scope,
    cells: readonly WeightedCell[],
    build: (cell: Cell, weight: Expr) => Kernel,
  ): Task[] {
    const { level } = this;
    if (cells.length === 0 && !this.refresh) return [];
    // The kernel is built twice: once to learn which columns it reads, and once on those columns.
    const sites = new Map<string, (cell: Triple) => number>();
    const flags = new Map<string, (cell: Triple) => number>();
    const trace = (
      site: (key: string) => Index,
      flag: (key: string) => Expr,
      weight: Expr,
    ): Kernel => {
      const around = (offset: Offset): SiteAt => (further) => {
        sites.set(`${offset} ${further}`, (cell) => {
          const other = level.frame.step(cell, offset);
          return level.siteAt(level.isActive(other) ? other : cell, further);
        });
        return site(`${offset} ${further}`);
      };
      const known = new Map<string, ReturnType<Neighbors>>();
      const neighbors: Neighbors = (offset) => {
        flags.set(`${offset}`, (cell) => Number(level.isActive(level.frame.step(cell, offset))));
        if (!known.has(`${offset}`)) {
          const { velocity, density, site } = this.cellAt(around(offset));
          known.set(`${offset}`, {
            exists: mul(flag(`${offset}`), this.wetness(site)),
            velocity,
            density,
          });
        }
        return known.get(`${offset}`)!;
      };
      return build(this.cellAt(around(HERE), neighbors), weight);
    };
    const { sums } = trace(() => 0, () => 1, 1);
    const refresh = this.refresh && flags.size > 0 ? [this.refresh] : [];
    // The last task has the sums.
    if (cells.length === 0) {
      return [
        ...refresh,
        ...refresh.length > 0 && sums ? [scope.list(0, { sums: sums.map(() => 0) })] : [],
      ];
    }

    const siteKeys = [...sites.keys()];
    const flagKeys = [...flags.keys()];
    const list = new ItemList();
    for (const { cell, weight } of cells) {
      const column = (value: (cell: Triple) => number): number => value(cell);
      list.add([...sites.values()].map(column), [weight, ...[...flags.values()].map(column)]);
    }
    return refresh.concat(list.tasks(
      scope,
      ({ indices, reals }) =>
        trace(
          (key) => indices[siteKeys.indexOf(key)],
          (key) => reals[1 + flagKeys.indexOf(key)],
          reals[0],
        ),
    ));
  }

  /** Whether an attached model has an eddy viscosity. */
  get hasEddyViscosity(): boolean {
    return this.providerOf("eddyViscosity") !== undefined;
  }

  /** The attached model that gives a quantity. */
  providerOf(quantity: string): LevelComponent | undefined {
    return this.models.find(({ quantities = {} }) => Object.hasOwn(quantities, quantity));
  }

  /** What that model gives for a cell. */
  modelQuantity(quantity: string, cell: Cell): readonly Expr[] | undefined {
    return this.providerOf(quantity)?.quantities?.[quantity](cell, this.molecularTime);
  }

  /** Functions of position at each active cell, by the sites of so many layers. */
  tabulate(
    valuesAt: (position: Vector) => readonly number[],
    count: number,
    layers: number,
  ): RealArray[] {
    const { level } = this;
    const { cells, sites } = level.padded(layers);
    const Element = this.scope.backend.precision === "f64" ? Float64Array : Float32Array;
    const columns = Array.from({ length: count }, () => new Element(sites));
    level.active.forEachInterval((start, end, y, z) => {
      let site = cells.indexOf(start, y, z);
      for (let x = start; x < end; x++, site++) {
        const values = valuesAt(level.frame.position(x, y, z));
        for (let k = 0; k < count; k++) columns[k][site] = values[k];
      }
    });
    return columns;
  }

  /** A buffer with a function of position at each active cell. */
  uploadField(scope: Scope, valueAt: (position: Vector) => number): Buffer {
    return scope.upload("real", this.tabulate((position) => [valueAt(position)], 1, 1));
  }

  /** Functions of position, as kernels read them at a wide site. */
  wideFields(
    scope: Scope,
    count: number,
    valuesAt: (position: Vector) => readonly number[],
  ): (site: Index) => Expr[] {
    const buffer = scope.upload("real", this.tabulate(valuesAt, count, 2));
    return (site) => slotsAt(buffer, site).map(load);
  }

  /** The same for one. */
  wideField(scope: Scope, valueAt: (position: Vector) => number): (site: Index) => Expr {
    const fields = this.wideFields(scope, 1, (position) => [valueAt(position)]);
    return (site) => fields(site)[0];
  }
}
