/**
 * A gas on one level (Coreixas and Latt 2020). Beside the flow's populations f it has a second set g
 * for the internal energy. Both are stored whole, since its density may be far from 1.
 */
import { show } from "../../base/check.ts";
import type { Vector } from "../../base/vector.ts";
import { add, type Expr, less, mul, select, sub, uniform } from "../../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  type Index,
  load,
  neighbor,
  slotsAt,
  type Store,
  store,
  storeAll,
  valuesAt,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { type Cell, cellOf, tensor } from "../../lattice/cell.ts";
import type { Neighbors } from "../../lattice/differences.ts";
import { exponentsOf, moment } from "../../lattice/moments.ts";
import type { Boundaries } from "../../solver/boundaries.ts";
import type { LevelComponent } from "../../solver/component.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { HERE, Populations, type SiteAt } from "../../solver/populations.ts";
import { Scope } from "../../solver/scope.ts";
import { CONSTRAINTS } from "./equilibrium.ts";
import { collideGas, equilibriumSets, type GasLaws, type Sets, stateOf } from "./gas_collision.ts";
import { gasRules } from "./ghosts.ts";
import {
  type GasState,
  multiplierNames,
  type NewtonSetup,
  withEquilibrium,
} from "./multipliers.ts";
import { gasQuantities } from "./quantities.ts";
import { Extremes, initialState, type PrimitiveState } from "./range.ts";
import { ShiftedStreaming } from "./shifted_streaming.ts";

/** The options of `compressible`, with their defaults. */
export interface GasModel {
  readonly constraints: number;
  readonly prandtl: number;
  readonly sensor: number | false;
  readonly shifts: boolean | Vector | ((position: Vector) => Vector);
  readonly hysteresis: number;
}

/** How a gas's populations get from one collision to the next. */
export interface GasStreaming {
  /** The slots that hold each set of a cell's populations between steps. */
  waiting(at: SiteAt): Address[][];
  /** The populations that the collision's sweep reads in a cell. */
  colliding(): Sets;
  /** The stores that stream a cell's populations after its collision. */
  send(sets: Sets, state: GasState): Store[];
  /** The shift that the cell at a site adds to its lattice velocities. */
  shiftAt(site: Index): readonly Expr[];
  /** The shift that a cell starts with, from its position and its velocity. */
  firstShift(position: Vector, velocity: Vector): Vector;
  boundaries(): Boundaries;
}

/** Without shifts, a gas streams in place as any flow does. */
function inPlace(gas: GasLevel): GasStreaming {
  const { sets } = gas;
  return {
    waiting: (at) => sets.map((set) => set.beforeCollision(at)),
    colliding: () => sets.map((set) => set.colliding(neighbor)),
    send: (values) => storeAll(sets.flatMap((set) => set.afterCollision(neighbor)), values.flat()),
    shiftAt: () => [0, 0],
    firstShift: () => [0, 0],
    boundaries: () => gasRules(gas),
  };
}

/** The component of a gas on one level. It replaces the flow's collision and boundary rules. */
export class GasLevel implements LevelComponent {
  readonly hasJumps: boolean = true;
  readonly populations: readonly Populations[];
  /** The flow's populations, and the internal energy's. */
  readonly sets: readonly Populations[];
  readonly laws: GasLaws;
  readonly newton: NewtonSetup;
  /**
   * Each cell's count of Newton steps, and then its Lagrange multipliers. A cell in which the method
   * has failed holds minus the step's number instead, and then its state.
   */
  readonly multipliers: Buffer;
  readonly sensor: Buffer;
  readonly streaming: GasStreaming;
  readonly quantities: LevelComponent["quantities"];
  readonly evolving: LevelComponent["evolving"] = new Map([
    ["temperature", { value: (cell) => this.quantities!.temperature(cell, 0)[0] }],
  ]);
  /** What a cell that fails in the present step stores in place of its count. */
  readonly #failureMark = uniform(-1);

  constructor(readonly state: LevelState, readonly model: GasModel) {
    const { scope, level, units, setup: { lattice, fluid } } = state;
    const constraints = CONSTRAINTS[model.constraints];
    this.populations = [new Populations(lattice, level, scope, "gas/energy populations")];
    this.sets = [state.populations, ...this.populations];
    this.multipliers = scope.state("gas/multipliers", multiplierNames(constraints), level, {
      ifMissing: "seed",
    });
    this.sensor = scope.state("gas/sensor", ["sensor"], level, { ifMissing: "warn" });
    this.newton = { lattice, constraints, precision: scope.backend.precision };
    this.laws = {
      ...model,
      lattice,
      gamma: fluid.gas!.gamma,
      viscosity: fluid.viscosity && uniform(fluid.viscosity / units.viscosity),
    };
    this.streaming = model.shifts === false ? inPlace(this) : new ShiftedStreaming(this);
    this.quantities = gasQuantities(this);
  }

  /** Sets each cell to the equilibrium of its initial state. */
  initialize(): void {
    const { streaming } = this;
    const { level, setup, units } = this.state;
    const extremes = new Extremes();
    const stateAt = (position: Vector): PrimitiveState => {
      const state = initialState(setup, units, position);
      const shift = streaming.firstShift(position, state.slice(1, 3));
      extremes.add(state, shift, () => `initial(${show(position)})`);
      return state;
    };
    const columns = this.state.tabulate(stateAt, 4, 1);
    extremes.check(setup, units, this.newton.constraints);

    const scope = new Scope(this.state.scope.backend);
    const site = neighbor(HERE);
    const [density, u, v, temperature] = valuesAt(scope.upload("real", columns), site);
    const velocity = streaming.shiftAt(site).map((shift, axis) => sub([u, v][axis], shift));
    const state = { density, temperature, velocity };
    const slots = streaming.waiting(neighbor).flat();
    const kernel = this.#withEquilibrium(
      state,
      (step) => storeAll(slots, equilibriumSets(this.laws.gamma, state, step).flat()),
    );
    scope.sweep(level, kernel).run();
    scope.free();
  }

  boundaries(): Boundaries {
    return this.streaming.boundaries();
  }

  beginStep(step: number): void {
    this.#failureMark.value = -1 - step;
  }

  collision(): Kernel {
    const sets = this.streaming.colliding();
    const state = stateOf(this.laws, sets);
    const cell = this.#cellOf(sets, neighbor(HERE));
    return this.#withEquilibrium(state, (step) => {
      const collided = collideGas(this.laws, sets, state, step);
      return [
        ...this.state.models.flatMap((model) => model.stores?.(cell, collided.sets[0]) ?? []),
        store(slotsAt(this.sensor, cell.site)[0], collided.sensor),
        ...this.streaming.send(collided.sets, state),
      ];
    });
  }

  damage(): Expr {
    return select(less(valuesAt(this.multipliers, neighbor(HERE))[0], 0), 1, 0);
  }

  cellAt(at: SiteAt, neighbors?: Neighbors): Cell {
    const sets = this.streaming.waiting(at).map((slots) => slots.map(load));
    return this.#cellOf(sets, at(HERE), neighbors);
  }

  shownDensity({ density }: Cell): Expr {
    return density;
  }

  /**
   * A sweep that finds each cell's equilibrium. A cell that has failed keeps its record of the
   * failure, and collides no more.
   */
  #withEquilibrium(state: GasState, storesOf: Parameters<typeof withEquilibrium>[4]): Kernel {
    const site = neighbor(HERE);
    const { density, velocity, temperature } = state;
    const speeds = this.streaming.shiftAt(site).map((shift, axis) => add(shift, velocity[axis]));
    return withEquilibrium(this.newton, slotsAt(this.multipliers, site), state, {
      first: sub(1, this.damage()),
      failure: { mark: this.#failureMark, state: [density, ...speeds, temperature] },
    }, storesOf);
  }

  #cellOf(sets: Sets, site: Index, neighbor?: Neighbors): Cell {
    const { lattice } = this.laws;
    const { density, velocity: relative, temperature } = stateOf(this.laws, sets);
    const velocity = this.streaming.shiftAt(site).map((shift, axis) => add(shift, relative[axis]));
    const pressure = mul(density, temperature);
    const stress = (i: number, j: number): Expr =>
      sub(
        moment(lattice, sets[0], exponentsOf(i, j)),
        add(mul(density, relative[i], relative[j]), i === j ? pressure : 0),
      );
    return Object.assign(cellOf(lattice, sets[0], { site, neighbor }), {
      density,
      densityDeviation: sub(density, 1),
      inertia: density,
      velocity,
      momentum: velocity.map((u) => mul(density, u)),
      temperature,
      pressure,
      nonEquilibriumStress: tensor(lattice, stress),
    });
  }
}
