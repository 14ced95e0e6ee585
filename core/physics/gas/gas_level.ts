/** One level of a gas. Its populations are stored whole, since its density may be far from 1. */
import { show } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import type { Vector } from "../../geometry/vector.ts";
import type { Level } from "../../grid/level.ts";
import type { Backend } from "../../kernel/backend.ts";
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
import { type Cell, cellOf, tensor } from "../../lattice/cell.ts";
import type { Neighbors } from "../../lattice/differences.ts";
import { exponentsOf, moment } from "../../lattice/moments.ts";
import { LevelState, type PreparedSweep } from "../../solver/level_state.ts";
import { HERE, Populations, type SiteAt } from "../../solver/populations.ts";
import { Scope } from "../../solver/scope.ts";
import type { Setup } from "../../solver/setup.ts";
import { CONSTRAINTS } from "./equilibrium.ts";
import { collideGas, equilibriumSets, type GasLaws, type Sets, stateOf } from "./gas_collision.ts";
import { type GasState, type Search, withEquilibrium } from "./multipliers.ts";
import { Extremes, initialState } from "./range.ts";

/** The options of `compressible`, with their defaults. */
export interface GasModel {
  readonly constraints: number;
  readonly prandtl: number;
  readonly sensor: number | false;
  readonly shifts: boolean | Vector | ((position: Vector) => Vector);
  readonly hysteresis: number;
}

export class GasLevel extends LevelState {
  readonly laws: GasLaws;
  readonly search: Search;
  /** The count of Newton's steps, and the multipliers. Where they have failed: minus the step's number, and the state. */
  readonly multipliers: Buffer;
  readonly sensor: Buffer;
  readonly #inner: Populations;
  readonly #mark = uniform(-1);

  constructor(setup: Setup, level: Level, backend: Backend, readonly model: GasModel) {
    const { precision } = backend;
    const { lattice, fluid } = setup;
    const constraints = CONSTRAINTS[model.constraints];
    if (precision === "f16") {
      throw new CaseError('idealGas() does not work in precision = "f16".\nUse "f32" or "f64".');
    }
    super(setup, level, backend);
    this.#inner = new Populations(lattice, level, this.scope);
    this.multipliers = this.scope.state("multipliers", 1 + constraints.length, level.stored);
    this.sensor = this.scope.state("sensor", 1, level.stored);
    this.search = { lattice, constraints, precision };
    this.laws = {
      ...model,
      lattice,
      gamma: fluid.gas!.gamma,
      viscosity: fluid.viscosity && uniform(fluid.viscosity / this.units.viscosity),
    };
  }

  override get sets(): readonly Populations[] {
    return [this.populations, this.#inner];
  }

  /** Where each set of a cell waits for its collision. */
  waiting(at: SiteAt): Address[][] {
    return this.sets.map((set) => set.beforeCollision(at));
  }

  /** What the velocities of the cell at a site are shifted by, and those at a place at the start. */
  shiftAt(_site: Index): readonly Expr[] {
    return [0, 0];
  }

  firstShift(_position: Vector, _velocity: Vector): Vector {
    return [0, 0];
  }

  /** At equilibrium. */
  override initialize(): void {
    const { level, setup, units } = this;
    const scope = new Scope(this.scope.backend);
    const extremes = new Extremes();
    const columns = this.tabulate(
      (position) => {
        const state = initialState(setup, units, position);
        extremes.add(
          state,
          this.firstShift(position, state.slice(1, 3)),
          () => `initial(${show(position)})`,
        );
        return state;
      },
      4,
      1,
    );
    extremes.check(setup, units, this.search.constraints);
    const site = neighbor(HERE);
    const [density, u, v, temperature] = valuesAt(scope.upload("real", columns), site);
    const state = {
      density,
      temperature,
      velocity: this.shiftAt(site).map((shift, axis) => sub([u, v][axis], shift)),
    };
    scope.sweep(
      level,
      this.#solving(state, (step) =>
        storeAll(
          this.waiting(neighbor).flat(),
          equilibriumSets(this.laws.gamma, state, step).flat(),
        )),
    ).run();
    scope.free();
  }

  override turn(step: number): void {
    this.#mark.value = -1 - step;
    for (const set of this.sets) set.turn();
  }

  /** In a sweep that has been begun by `turn`. */
  colliding(): Sets {
    return this.sets.map((set) => set.colliding(neighbor));
  }

  send(sets: Sets, _state: GasState): Store[] {
    return storeAll(this.sets.flatMap((set) => set.afterCollision(neighbor)), sets.flat());
  }

  override collision(): PreparedSweep {
    const sets = this.colliding();
    const state = stateOf(this.laws, sets);
    const cell = this.#cellOf(sets, neighbor(HERE));
    const kernel = this.#solving(state, (step) => {
      const collided = collideGas(this.laws, sets, state, step);
      return [
        ...this.models.flatMap((model) => model.stores?.(cell, collided.sets[0]) ?? []),
        store(slotsAt(this.sensor, cell.site)[0], collided.sensor),
        ...this.send(collided.sets, state),
      ];
    });
    return { kernel, before: [] };
  }

  override damage(): Expr {
    return select(less(load(slotsAt(this.multipliers, neighbor(HERE))[0]), 0), 1, 0);
  }

  override cellAt(at: SiteAt, neighbors?: Neighbors): Cell {
    return this.#cellOf(this.waiting(at).map((slots) => slots.map(load)), at(HERE), neighbors);
  }

  /** A cell that has failed keeps its note, and collides no more. */
  #solving(
    state: GasState,
    storesOf: Parameters<typeof withEquilibrium>[4],
  ): ReturnType<typeof withEquilibrium> {
    const site = neighbor(HERE);
    const { density, velocity, temperature } = state;
    const notes = [
      density,
      ...this.shiftAt(site).map((shift, axis) => add(shift, velocity[axis])),
      temperature,
    ];
    return withEquilibrium(this.search, slotsAt(this.multipliers, site), state, {
      first: sub(1, this.damage()),
      failure: { mark: this.#mark, notes },
    }, storesOf);
  }

  #cellOf(sets: Sets, site: Index, neighbor?: Neighbors): Cell {
    const { lattice } = this.setup;
    const { density, velocity: own, temperature } = stateOf(this.laws, sets);
    const velocity = this.shiftAt(site).map((shift, axis) => add(shift, own[axis]));
    const pressure = mul(density, temperature);
    return Object.assign(cellOf(lattice, sets[0], { site, neighbor }), {
      density,
      densityDeviation: sub(density, 1),
      inertia: density,
      velocity,
      momentum: velocity.map((u) => mul(density, u)),
      temperature,
      pressure,
      nonEquilibriumStress: tensor(
        lattice,
        (i, j) =>
          sub(
            moment(lattice, sets[0], exponentsOf(i, j)),
            add(mul(density, own[i], own[j]), i === j ? pressure : 0),
          ),
      ),
    });
  }
}
