/**
 * Streaming for a gas whose cells each add a whole shift to their lattice velocities (Coreixas and
 * Latt 2020). It pulls from a second array, in two sweeps for each shift that may occur. The first
 * rebuilds, on that shift's velocities, the populations of source cells that have another shift.
 * The second pulls. Both skip the vectors of cells that they do not concern.
 */
import { show } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { isVector, type Vector } from "../../base/vector.ts";
import type { Task } from "../../kernel/backend.ts";
import {
  abs,
  add,
  type Condition,
  div,
  type Expr,
  firstRound,
  less,
  min,
  mul,
  select,
  sub,
  uniform,
} from "../../kernel/expression.ts";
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
import { moment } from "../../lattice/moments.ts";
import type { Boundaries } from "../../solver/boundaries.ts";
import { HERE, type SiteAt } from "../../solver/populations.ts";
import { vectorNames } from "../../solver/value_names.ts";
import { maxwellian, momentsOf, type NewtonStep } from "./equilibrium.ts";
import { fluxPopulations, internalEnergyFactor, type Sets } from "./gas_collision.ts";
import type { GasLevel, GasStreaming } from "./gas_level.ts";
import { type GasState, withEquilibrium } from "./multipliers.ts";
import { initialState, nearestShift } from "./range.ts";
import { shiftedRules } from "./shifted_ghosts.ts";

const MAX_SHIFT = 20;

/** Encodes a shift as one number. The code is never 0, which marks the ghosts. */
function codeOf([x, y]: readonly Expr[]): Expr {
  return add(mul(64, x), y, 4096);
}

/** Raw moments with an offset added to every velocity: Σ f (c_x + x)^p (c_y + y)^q. */
function translated(
  raw: (p: number, q: number) => Expr,
  [x, y]: readonly Expr[],
): (p: number, q: number) => Expr {
  const along = (offset: Expr, n: number, lower: (k: number) => Expr, more: number = 0): Expr =>
    n === 0
      ? lower(more)
      : add(along(offset, n - 1, lower, more + 1), mul(offset, along(offset, n - 1, lower, more)));
  return (p, q) => along(x, p, (i) => along(y, q, (j) => raw(i, j)));
}

/** The streaming of a gas with shifts, on one level. */
export class ShiftedStreaming implements GasStreaming {
  /** The number of ghost layers around the level in `states`. */
  readonly layers: number;
  /**
   * Each cell's state after the collision, then its shift and the shift's code. Ghosts have only a
   * state.
   */
  readonly states: Buffer;
  /** The shifts that may occur in the run. */
  readonly #candidates: Vector[];
  readonly #shifts: Buffer;
  /** Both sets of populations after the collision. */
  readonly #sent: Buffer;
  /** The code of each cell's next shift, with over twice as many ghost layers as `states`. */
  readonly #next: Buffer;

  constructor(readonly gas: GasLevel) {
    const { scope, units, setup, level } = gas.state;
    const { model } = gas;
    const found = new Map<string, Vector>();
    const addCandidate = (shift: Vector): unknown => found.set(`${shift}`, shift);
    const firstShiftAt = (position: Vector): Vector => {
      const shift = this.firstShift(position, initialState(setup, units, position).slice(1, 3));
      addCandidate(shift);
      return shift;
    };
    this.#shifts = scope.upload("real", gas.state.tabulate(firstShiftAt, 2, 1));
    scope.registry.field("gas/shifts", this.#shifts, vectorNames("shift", 2), level);
    for (const set of gas.sets) set.keepAtOwnCells();

    if (model.shifts === true) {
      const middle = level.frame.extent.min.map((low, axis) =>
        (low + level.frame.extent.max[axis]) / 2
      );
      for (const { velocity } of setup.faces.flatMap((face) => face?.settings ?? [])) {
        const given = typeof velocity === "function" ? velocity(middle, 0) : velocity;
        if (!isVector(given, 2)) continue;
        addCandidate(this.firstShift(middle, given.map((u) => u / units.speed)));
      }

      // The shifts may go one beyond those of the start and the inlets. Behind a shock or a body,
      // the gas may also stop.
      const stopped = setup.bodies.size > 0 || setup.faces.some((face) => face) ? [0] : [];
      const [xs, ys] = [0, 1].map((axis) =>
        [...found.values()].flatMap((shift) => [shift[axis] - 1, shift[axis] + 1, ...stopped])
      );
      for (let x = Math.min(...xs); x <= Math.max(...xs); x++) {
        for (let y = Math.min(...ys); y <= Math.max(...ys); y++) addCandidate([x, y]);
      }
    }

    this.#candidates = [...found.values()];
    this.layers = 1 + Math.max(...this.#candidates.flat().map(Math.abs));
    const { sites } = level.padded(this.layers);
    // Between steps only the forces read the states, and they need no shift.
    const unsaved = [undefined, undefined, undefined];
    const names = ["density", ...vectorNames("velocity", 2), "temperature", ...unsaved];
    this.states = scope.state("gas/collided state", names, level, {
      layers: this.layers,
      ifMissing: "warn",
    });
    this.#sent = scope.allocate("real", 2 * setup.lattice.velocities.length, sites);
    this.#next = scope.allocate("real", 1, level.padded(this.#outerLayers).sites);
  }

  get #outerLayers(): number {
    return 2 * this.layers + this.gas.laws.lattice.reach;
  }

  firstShift(position: Vector, velocity: Vector): Vector {
    const { shifts } = this.gas.model;
    const given = typeof shifts === "function" ? shifts(position) : shifts;
    const shift = shifts === true ? velocity.map(nearestShift) : given;
    const isAllowed = (x: number): boolean => Number.isInteger(x) && Math.abs(x) <= MAX_SHIFT;
    if (isVector(shift, 2) && shift.every(isAllowed)) return shift;
    throw new CaseError(
      `compressible.shifts gives ${show(shift)} at ${
        show(position)
      }.\nA shift is two whole numbers of cells per step, up to ${MAX_SHIFT}.`,
    );
  }

  shiftAt(site: Index): readonly Expr[] {
    return valuesAt(this.#shifts, site);
  }

  waiting(at: SiteAt): Address[][] {
    return this.gas.sets.map(({ buffer }) => slotsAt(buffer, at(HERE)));
  }

  colliding(): Sets {
    return this.waiting(neighbor).map((slots) => slots.map(load));
  }

  send(sets: Sets, { density, velocity, temperature }: GasState): Store[] {
    const site = neighbor([0, 0, 0, this.layers]);
    const shift = this.shiftAt(neighbor(HERE));
    const { shifts, hysteresis } = this.gas.model;
    const speeds = shift.map((own, axis) => add(own, velocity[axis]));
    const next = speeds.map((speed, axis) => {
      if (shifts !== true) return shift[axis];
      const [lowest, ...others] = [...new Set(this.#candidates.map((candidate) => candidate[axis]))]
        .sort((a, b) => a - b);
      const nearest = add(lowest, ...others.map((n) => select(less(n - 0.5, speed), 1, 0)));
      if (hysteresis === 0) return nearest;
      return select(less(abs(velocity[axis]), 0.5 + hysteresis), shift[axis], nearest);
    });

    const collided = [density, ...speeds, temperature, ...shift, codeOf(shift)];
    return [
      ...storeAll(slotsAt(this.#sent, site), sets.flat()),
      ...storeAll(slotsAt(this.states, site), collided),
      ...storeAll(slotsAt(this.#next, neighbor([0, 0, 0, this.#outerLayers])), [codeOf(next)]),
    ];
  }

  boundaries(): Boundaries {
    return shiftedRules(this);
  }

  /** The sweeps that stream. They run once the ghosts have their states. */
  tasks(): Task[] {
    const { layers, gas: { newton, state: { scope, level } } } = this;
    const { cells, sites } = level.padded(layers);
    const all = level.subset(cells);
    const rebuilt = scope.allocate("real", this.#sent.components, sites);
    const multipliers = scope.allocate("real", 1 + newton.constraints.length, sites);
    return this.#candidates.flatMap((shift) => [
      scope.sweep(all, this.#rebuild(shift, rebuilt, multipliers)),
      scope.sweep(level, this.#pull(shift, rebuilt)),
    ]);
  }

  /**
   * Is 0 where the cell at an offset will next have the shift with a given code, and 1 or more
   * elsewhere.
   */
  #mismatch(code: Expr, x: number, y: number): Expr {
    return abs(sub(load(slotsAt(this.#next, neighbor([x, y, 0, this.#outerLayers]))[0]), code));
  }

  /**
   * The kernel that rebuilds a cell's populations on another shift's velocities, by Grad's
   * expansion with the moments that the cell has after its collision. A ghost is at equilibrium.
   */
  #rebuild(shift: Vector, into: Buffer, multipliers: Buffer): Kernel {
    const { newton, laws: { lattice, gamma } } = this.gas;
    const site = neighbor([0, 0, 0, this.layers]);
    const wanted = shift.map(uniform);
    const code = codeOf(wanted);
    const [density, u, v, temperature, x, y, own] = valuesAt(this.states, site);
    const isCell = less(0, own);

    // Only a cell with another shift is rebuilt, and only if a cell with this shift pulls from it.
    const nearest = lattice.velocities.map((c) =>
      this.#mismatch(code, c[0] + shift[0], c[1] + shift[1])
    ).reduce(min);
    const first = select(less(nearest, min(0.5, abs(sub(own, code)))), 1, 0);

    const state = { density, temperature, velocity: [sub(u, wanted[0]), sub(v, wanted[1])] };
    const sent = valuesAt(this.#sent, site);
    const f = sent.slice(0, lattice.rest + 1);
    const g = sent.slice(lattice.rest + 1);
    const offset = [sub(x, wanted[0]), sub(y, wanted[1])];
    const raw = translated((p, q) => moment(lattice, f, [p, q, 0]), offset);
    const moments = momentsOf(
      newton.constraints,
      (p, q) => select(isCell, mul(raw(p, q), div(1, density)), maxwellian(state)(p, q)),
    );
    const ghostEnergy = mul(internalEnergyFactor(gamma), density, temperature);
    const inner = select(isCell, moment(lattice, g, [0, 0, 0]), ghostEnergy);
    const flux = [sub(u, x), sub(v, y)].map((speed, axis) =>
      select(isCell, sub(moment(lattice, g, [1 - axis, axis, 0]), mul(inner, speed)), 0)
    );

    const storesOf = (step: NewtonStep): Store[] =>
      storeAll(slotsAt(into, site), [
        ...step.withMoments(moments).map((share) => mul(density, share)),
        ...fluxPopulations(lattice, state, step, flux).map((carried, i) =>
          add(mul(inner, step.populations[i]), carried)
        ),
      ]);
    const options = { first, isCold: true };
    return withEquilibrium(newton, slotsAt(multipliers, site), state, options, storesOf);
  }

  /** The kernel that streams into the cells that will next have a given shift. */
  #pull(shift: Vector, rebuilt: Buffer): Kernel {
    const { velocities } = this.gas.laws.lattice;
    const wanted = shift.map(uniform);
    const code = codeOf(wanted);
    const here = neighbor(HERE);
    const round = firstRound(select(less(this.#mismatch(code, 0, 0), 0.5), 1, 0));
    const sourceAt = (x: number, y: number): Index => neighbor([x, y, 0, this.layers]);
    const hasShift = (site: Index): Condition =>
      less(abs(sub(load(slotsAt(this.states, site)[6]), code)), 0.5);
    const pulled = this.waiting(neighbor).flat().map((slot, component) => {
      const c = velocities[component % velocities.length];
      const site = sourceAt(0 - c[0] - shift[0], 0 - c[1] - shift[1]);
      const [sent, other] = [this.#sent, rebuilt].map((buffer) =>
        load({ buffer, component, site })
      );
      return store(slot, select(hasShift(site), sent, other));
    });

    // The multipliers are of no use on other velocities.
    const [count] = slotsAt(this.gas.multipliers, here);
    const kept = select(hasShift(sourceAt(0, 0)), load(count), min(load(count), 0));
    const shiftStores = storeAll(slotsAt(this.#shifts, here), wanted);
    const stores = [...pulled, ...shiftStores, store(count, kept)];
    return {
      stores: stores.map((each) => store(each, select(less(0, round), each.value, load(each)))),
      loop: { round, next: 0 },
    };
  }
}
