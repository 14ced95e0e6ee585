/**
 * A gas whose cells each add a whole shift to their velocities (Coreixas and Latt 2020). It streams from a second array,
 * in two sweeps for each shift that may occur: one rebuilds the cells that have another on its velocities, and one pulls.
 * Both pass over the vectors that they do not concern.
 */
import { show } from "../../base/check.ts";
import { CaseError } from "../../base/errors.ts";
import { isVector, type Vector } from "../../base/vector.ts";
import type { Task } from "../../kernel/backend.ts";
import {
  abs,
  add,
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
import { maxwellian, momentsOf } from "./equilibrium.ts";
import { carrying, innerShare, type Sets } from "./gas_collision.ts";
import type { GasLevel, GasStreaming } from "./gas_level.ts";
import { type GasState, withEquilibrium } from "./multipliers.ts";
import { initialState, nearestShift } from "./range.ts";
import { shiftedRules } from "./shifted_ghosts.ts";

const MOST_SHIFT = 20;

/** One number for a shift. It is never 0, which marks the ghosts. */
function codeOf([x, y]: readonly Expr[]): Expr {
  return add(mul(64, x), y, 4096);
}

/** The moments about another origin, which lies at minus the offset. */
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

export class ShiftedStreaming implements GasStreaming {
  /** The layers of the buffers that hold ghosts. */
  readonly layers: number;
  /** After the collision, on those layers: the state, the shift, and its code. */
  readonly states: Buffer;
  readonly #candidates: Vector[];
  readonly #shifts: Buffer;
  readonly #sent: Buffer;
  /** The code of each cell's next shift, on twice as many layers. */
  readonly #next: Buffer;

  constructor(readonly gas: GasLevel) {
    const { scope, units, setup, level } = gas.state;
    const { model } = gas;
    const found = new Map<string, Vector>();
    const note = (shift: Vector): Vector => (found.set(`${shift}`, shift), shift);
    const columns = gas.state.tabulate(
      (position) =>
        note(this.firstShift(position, initialState(setup, units, position).slice(1, 3))),
      2,
      1,
    );
    this.#shifts = scope.upload("real", columns);
    scope.registry.field("gas/shifts", this.#shifts, vectorNames("shift", 2), level);
    for (const set of gas.sets) set.keepAtOwnCells();
    if (model.shifts === true) {
      const middle = level.frame.extent.min.map((low, axis) =>
        (low + level.frame.extent.max[axis]) / 2
      );
      for (const { velocity } of setup.faces.flatMap((face) => face?.settings ?? [])) {
        const given = typeof velocity === "function" ? velocity(middle, 0) : velocity;
        if (isVector(given, 2)) note(this.firstShift(middle, given.map((u) => u / units.speed)));
      }
      // One beyond those of the start and the inlets. Behind a shock or a body, the gas may also stop.
      const isOpen = setup.bodies.size > 0 || setup.faces.some((face) => face);
      const ends = [0, 1].map((axis) => [...found.values()].map((shift) => shift[axis])).map((
        all,
      ) => [
        Math.min(Math.min(...all) - 1, isOpen ? 0 : Infinity),
        Math.max(Math.max(...all) + 1, isOpen ? 0 : -Infinity),
      ]);
      for (let x = ends[0][0]; x <= ends[0][1]; x++) {
        for (let y = ends[1][0]; y <= ends[1][1]; y++) {
          note([x, y]);
        }
      }
    }
    this.#candidates = [...found.values()];
    this.layers = 1 + Math.max(...this.#candidates.flat().map(Math.abs));
    const { sites } = level.padded(this.layers);
    // Between steps only the forces read the states, and they need no shift.
    const names = [
      "density",
      ...vectorNames("velocity", 2),
      "temperature",
      undefined,
      undefined,
      undefined,
    ];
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
    const shift = typeof shifts === "function"
      ? shifts(position)
      : shifts === true
      ? velocity.map(nearestShift)
      : shifts;
    if (
      isVector(shift, 2) && shift.every((x) => Number.isInteger(x) && Math.abs(x) <= MOST_SHIFT)
    ) return shift;
    throw new CaseError(
      `compressible.shifts gives ${show(shift)} at ${
        show(position)
      }.\nA shift is two whole numbers of cells per step, up to ${MOST_SHIFT}.`,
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
    const next = shifts !== true ? shift : speeds.map((speed, axis) => {
      const [lowest, ...others] = [...new Set(this.#candidates.map((candidate) => candidate[axis]))]
        .sort((a, b) => a - b);
      const nearest = add(lowest, ...others.map((n) => select(less(n - 0.5, speed), 1, 0)));
      return hysteresis > 0
        ? select(less(abs(velocity[axis]), 0.5 + hysteresis), shift[axis], nearest)
        : nearest;
    });
    return [
      ...storeAll(slotsAt(this.#sent, site), sets.flat()),
      ...storeAll(slotsAt(this.states, site), [
        density,
        ...speeds,
        temperature,
        ...shift,
        codeOf(shift),
      ]),
      ...storeAll(slotsAt(this.#next, neighbor([0, 0, 0, this.#outerLayers])), [codeOf(next)]),
    ];
  }

  boundaries(): Boundaries {
    return shiftedRules(this);
  }

  /** The sweeps that stream. They run once the ghosts have their states. */
  tasks(): Task[] {
    const { layers, gas: { search, state: { scope, level } } } = this;
    const { cells, sites } = level.padded(layers);
    const all = level.subset(cells);
    const rebuilt = scope.allocate("real", this.#sent.components, sites);
    const multipliers = scope.allocate("real", 1 + search.constraints.length, sites);
    return this.#candidates.flatMap((
      shift,
    ) => [
      scope.sweep(all, this.#rebuild(shift, rebuilt, multipliers)),
      scope.sweep(level, this.#pull(shift, rebuilt)),
    ]);
  }

  /** 0 where the next shift at an offset is the one with that code. */
  #misfit(code: Expr, x: number, y: number): Expr {
    return abs(sub(load(slotsAt(this.#next, neighbor([x, y, 0, this.#outerLayers]))[0]), code));
  }

  /** Grad's populations, with the moments that the cell has after its collision. A ghost is at equilibrium. */
  #rebuild(shift: Vector, into: Buffer, multipliers: Buffer): Kernel {
    const { search, laws: { lattice, gamma } } = this.gas;
    const site = neighbor([0, 0, 0, this.layers]);
    const wanted = shift.map(uniform);
    const code = codeOf(wanted);
    const [density, u, v, temperature, x, y, own] = valuesAt(this.states, site);
    const isCell = less(0, own);
    const nearest = lattice.velocities.map((c) =>
      this.#misfit(code, c[0] + shift[0], c[1] + shift[1])
    ).reduce(min);
    const first = select(less(nearest, min(0.5, abs(sub(own, code)))), 1, 0);
    const state = { density, temperature, velocity: [sub(u, wanted[0]), sub(v, wanted[1])] };
    const sent = valuesAt(this.#sent, site);
    const [f, g] = [sent.slice(0, lattice.rest + 1), sent.slice(lattice.rest + 1)];
    const raw = translated((p, q) => moment(lattice, f, [p, q, 0]), [
      sub(x, wanted[0]),
      sub(y, wanted[1]),
    ]);
    const moments = momentsOf(
      search.constraints,
      (p, q) => select(isCell, mul(raw(p, q), div(1, density)), maxwellian(state)(p, q)),
    );
    const inner = select(
      isCell,
      moment(lattice, g, [0, 0, 0]),
      mul(innerShare(gamma), density, temperature),
    );
    const flux = [sub(u, x), sub(v, y)].map((speed, axis) =>
      select(isCell, sub(moment(lattice, g, [1 - axis, axis, 0]), mul(inner, speed)), 0)
    );
    return withEquilibrium(
      search,
      slotsAt(multipliers, site),
      state,
      { first, isCold: true },
      (step) =>
        storeAll(slotsAt(into, site), [
          ...step.having(moments).map((share) => mul(density, share)),
          ...carrying(lattice, state, step, flux).map((carried, i) =>
            add(mul(inner, step.populations[i]), carried)
          ),
        ]),
    );
  }

  #pull(shift: Vector, rebuilt: Buffer): Kernel {
    const { velocities } = this.gas.laws.lattice;
    const wanted = shift.map(uniform);
    const code = codeOf(wanted);
    const here = neighbor(HERE);
    const round = firstRound(select(less(this.#misfit(code, 0, 0), 0.5), 1, 0));
    const sourceAt = (x: number, y: number): Index => neighbor([x, y, 0, this.layers]);
    const isAlike = (site: Index): ReturnType<typeof less> =>
      less(abs(sub(load(slotsAt(this.states, site)[6]), code)), 0.5);
    const pulled = this.waiting(neighbor).flat().map((slot, component) => {
      const c = velocities[component % velocities.length];
      const site = sourceAt(0 - c[0] - shift[0], 0 - c[1] - shift[1]);
      return store(
        slot,
        select(
          isAlike(site),
          load({ buffer: this.#sent, component, site }),
          load({ buffer: rebuilt, component, site }),
        ),
      );
    });
    // The multipliers are of no use on other velocities.
    const [count] = slotsAt(this.gas.multipliers, here);
    const kept = select(isAlike(sourceAt(0, 0)), load(count), min(load(count), 0));
    const stores = [
      ...pulled,
      ...storeAll(slotsAt(this.#shifts, here), wanted),
      store(count, kept),
    ];
    return {
      stores: stores.map((each) => store(each, select(less(0, round), each.value, load(each)))),
      loop: { round, next: 0 },
    };
  }
}
