/** One level on its back end: its populations, and the ways for kernels to read its cells. */
import { getOrAdd } from "../base/maps.ts";
import type { Vector } from "../base/vector.ts";
import type { Level } from "../grid/level.ts";
import type { Backend, RealArray, Sweepable, Task } from "../kernel/backend.ts";
import { abs, add, type Expr, less, select, uniform } from "../kernel/expression.ts";
import { type Buffer, type Index, load, neighbor, slotsAt, store, WIDE } from "../kernel/memory.ts";
import type { Kernel } from "../kernel/program.ts";
import { type Cell, cellOf } from "../lattice/cell.ts";
import { type Neighbors, neighborsIn } from "../lattice/differences.ts";
import { type Hydrodynamics, regularizedPopulations } from "../lattice/regularized.ts";
import { levelUnits, relaxationTimeOf, type Units } from "../lattice/units.ts";
import type { Boundaries } from "./boundaries.ts";
import type { LevelComponent, Occupancy } from "./component.ts";
import type { Exchange } from "./coupling.ts";
import { ForceCarry } from "./force_carry.ts";
import { initialize } from "./initialize.ts";
import { HERE, Populations, type SiteAt } from "./populations.ts";
import { Scope } from "./scope.ts";
import type { Setup } from "./setup.ts";

/** A kernel for a sweep, and what must run just before it. */
export interface PreparedSweep {
  readonly kernel: Kernel;
  readonly before: readonly Task[];
}

const FULL: Occupancy = { isFilled: () => 1, weighted: (_, value) => value };

/** The state of a level between its steps. */
export class LevelState {
  readonly units: Units;
  readonly populations: Populations;
  /** Owns what lives as long as the level. */
  readonly scope: Scope;
  /** The relaxation time without any component. */
  readonly relaxationTimeAtRest: number;
  /** The relaxation time without any component, as kernels read it. */
  readonly molecularTime: Expr;
  readonly acceleration: readonly Expr[];
  /** Whether a cell's inertia is its density. */
  readonly isCompressible: boolean;
  /** The attached components, which the solver keeps up to date. */
  models: readonly LevelComponent[] = [];
  /** The interface to the next finer level, if there is one. */
  exchange: Exchange | undefined;
  /** On several ranks: what all must run before a read looks at the neighbours of their own cells. */
  refresh: Task | undefined;
  /** Whether `initialize` has given it anything but a uniform fluid at rest. */
  hasInitialState: boolean = false;
  #boundaries: Boundaries | undefined;
  readonly #forceCarry: ForceCarry | undefined;
  readonly #derived = new Map<string, unknown>();

  constructor(
    readonly setup: Setup,
    readonly level: Level,
    backend: Backend,
    scope: Scope = new Scope(backend),
  ) {
    const units = levelUnits(
      setup.fluid,
      setup.frame.spacing,
      setup.frame.dimensions,
      setup.timing,
      level.index,
    );
    this.units = units;
    this.scope = scope;
    this.populations = new Populations(setup.lattice, level, this.scope);
    this.relaxationTimeAtRest = relaxationTimeOf(setup.fluid, units);
    this.molecularTime = uniform(this.relaxationTimeAtRest);
    this.acceleration = setup.acceleration.map((a) =>
      a === 0 ? 0 : uniform(a / units.acceleration)
    );
    this.isCompressible = (setup.collision.method.equilibrium ?? "compressible") === "compressible";
    this.#forceCarry = ForceCarry.of(setup, level, scope);
  }

  /** The flow's populations, and then any other sets that stream with them. */
  get sets(): readonly Populations[] {
    return [this.populations, ...this.models.flatMap(({ populations = [] }) => populations)];
  }

  get boundaries(): Boundaries {
    return this.#boundaries!;
  }

  get occupancy(): Occupancy {
    return this.#replacing("occupancy")?.occupancy ?? FULL;
  }

  /** Something that follows from the level's geometry. It is made once, and kept as long as the level. */
  derived<Value>(key: string, make: () => Value): Value {
    return getOrAdd(this.#derived, key, make) as Value;
  }

  /** The first component that replaces a part of the plain flow. */
  #replacing(part: keyof LevelComponent): Required<LevelComponent> | undefined {
    return this.models.find((model) => model[part]) as Required<LevelComponent> | undefined;
  }

  initialize(): void {
    const model = this.#replacing("initialize");
    if (model) model.initialize();
    else initialize(this);
    this.hasInitialState = (model ?? this.setup.initial ?? this.setup.restingColumn) !== undefined;
  }

  buildBoundaries(): void {
    this.#boundaries = this.#replacing("boundaries")?.boundaries() ??
      this.setup.boundaryRules(this);
  }

  /** Starts the step of that number. */
  beginStep(step: number): void {
    this.populations.turn();
    for (const model of this.models) {
      model.populations?.forEach((set) => set.turn());
      model.beginStep?.(step);
    }
  }

  /** The sweep that collides and streams, with the attached components. */
  collision(scope: Scope): PreparedSweep {
    const { populations, units, models, setup } = this;
    const before: Task[] = [];
    const plain = (): Kernel => {
      const neighbors = this.#neighbors(scope, before);
      const cell = this.cellOf(populations.colliding(neighbor), neighbor, neighbors);
      const relaxed = setup.collision.method.collide(cell, this.relaxationTimeOf(cell), units);
      const carry = this.#forceCarry?.apply(cell, relaxed);
      const collided = carry?.populations ?? relaxed;
      const sources = models.flatMap((model) => model.source ? [model.source(cell)] : []);
      const sent = populations.afterCollision(neighbor).map((slot, i) =>
        store(slot, add(collided[i], ...sources.map((source) => source[i])))
      );
      return {
        stores: [
          ...models.flatMap((model) => model.stores?.(cell, collided) ?? []),
          ...carry?.stores ?? [],
          ...sent,
        ],
      };
    };
    return { kernel: this.#replacing("collision")?.collision(plain) ?? plain(), before };
  }

  /**
   * In a sweep, 1 where a cell has blown up. By default that is where the rest population is negative,
   * twice its weight or NaN, which takes a doubled density or a speed near a cell per step. One
   * population tells as much as all, for a fraction of the reading.
   */
  damage(): Expr {
    const { rest, weights } = this.setup.lattice;
    const deviation = load(this.populations.beforeCollision(neighbor)[rest]);
    return this.#replacing("damage")?.damage() ?? select(less(abs(deviation), weights[rest]), 0, 1);
  }

  /** The cell at some sites, as it stands between steps. */
  cellAt(at: SiteAt, neighbors?: Neighbors): Cell {
    return this.#replacing("cellAt")?.cellAt(at, neighbors) ??
      this.cellOf(this.populations.beforeCollision(at).map(load), at, neighbors);
  }

  /** The cell of a plain flow that has some populations, with the forces that act at its sites. */
  cellOf(populations: readonly Expr[], at: SiteAt, neighbor?: Neighbors): Cell {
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

  /**
   * A sweep's neighbours. They are read from a field of velocities that a sweep before it must fill,
   * and the first read adds that sweep to `before`.
   */
  #neighbors(scope: Scope, before: Task[]): Neighbors {
    const { level } = this;
    const { dimensions } = level.frame;
    let neighbors: Neighbors | undefined;
    const prepare = (): Neighbors => {
      const buffer = scope.allocate("real", dimensions + 1, level.sites);
      const slots = slotsAt(buffer, neighbor(HERE));
      scope.sweep(level, { stores: [store(slots[dimensions], 1)] }).run();

      const cell = this.cellAt(neighbor);
      const density = this.#replacing("shownDensity")?.shownDensity(cell);
      const shown = density === undefined ? cell.velocity : [...cell.velocity, density];
      if (this.refresh) before.push(this.refresh);
      before.push(scope.sweep(level, { stores: shown.map((value, k) => store(slots[k], value)) }));
      return neighborsIn(buffer);
    };
    return (offset) => (neighbors ??= prepare())(offset);
  }

  /** A kernel for a sweep over the cells as they stand between steps. */
  sweepKernel(scope: Scope, build: (cell: Cell) => Kernel): PreparedSweep {
    const before: Task[] = [];
    return { kernel: build(this.cellAt(neighbor, this.#neighbors(scope, before))), before };
  }

  /** The tasks that sweep a kernel over the cells as they stand between steps. The last has the sums. */
  sweep(
    scope: Scope,
    build: (cell: Cell) => Kernel,
    cells: Sweepable = this.level.subdomain ? this.level.ownedSweep : this.level,
  ): Task[] {
    const { kernel, before } = this.sweepKernel(scope, build);
    return [...before, scope.sweep(cells, kernel)];
  }

  /** Whether an attached component has an eddy viscosity. */
  get hasEddyViscosity(): boolean {
    return this.providerOf("eddyViscosity") !== undefined;
  }

  /** The attached component that gives a quantity. */
  providerOf(quantity: string): LevelComponent | undefined {
    return this.models.find(({ quantities = {} }) => Object.hasOwn(quantities, quantity));
  }

  /** A quantity's value in a cell, if an attached component gives it. */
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

  /** One function of position, as kernels read it at a wide site. */
  wideField(scope: Scope, valueAt: (position: Vector) => number): (site: Index) => Expr {
    const fields = this.wideFields(scope, 1, (position) => [valueAt(position)]);
    return (site) => fields(site)[0];
  }
}
