/** A liquid on one level, whose cells may be empty. Only the finest has the surface; the others are full of liquid. */
import type { CellSet } from "../../grid/cell_set.ts";
import type { Link } from "../../grid/link.ts";
import type { RealArray, Task } from "../../kernel/backend.ts";
import {
  abs,
  add,
  div,
  dot,
  type Expr,
  less,
  mul,
  select,
  sub,
  uniform,
} from "../../kernel/expression.ts";
import { load, neighbor, store, storeAll } from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { type Cell, tensor } from "../../lattice/cell.ts";
import type { Neighbors } from "../../lattice/differences.ts";
import type { LevelComponent, Occupancy, StepTasks } from "../../solver/component.ts";
import { initialize } from "../../solver/initialize.ts";
import type { LevelState } from "../../solver/level_state.ts";
import { HERE, type SiteAt } from "../../solver/populations.ts";
import { Scope } from "../../solver/scope.ts";
import { conversion, markConversions } from "./conversion.ts";
import type { Filling } from "./filling.ts";
import { massExchange } from "./mass_exchange.ts";
import {
  clamp,
  EMPTY,
  fillIn,
  flag,
  INTERFACE,
  isEmpty,
  isInterface,
  isLiquid,
  LIQUID,
  onlyWhere,
  Phases,
} from "./phases.ts";
import { SurfaceScratch } from "./scratch.ts";
import { staggeredLoad } from "./staggered_load.ts";
import { ghostCopier, inletWetting, markGround } from "./surface_faces.ts";
import { type Vertical, verticalOf } from "./vertical.ts";

/** Spray falls by one cell in this many steps: about as fast as the liquid ever moves. */
const STEPS_PER_FALL = 8;

/** A liquid's component on one level: its phases, its quantities and the passes that move its surface. */
export class LiquidLevel implements LevelComponent {
  readonly phases: Phases;
  readonly vertical: Vertical;
  /** 1 in the steps in which spray moves down a cell. */
  readonly #isFalling = uniform(0);
  #surfaceTasks: readonly Task[] | undefined;

  readonly occupancy: Occupancy = {
    isFilled: (site) => select(isEmpty(load(this.phases.phase(site))), 0, 1),
    weighted: (site, value) => {
      const fill = fillIn(load(this.phases.phase(site)));
      return select(less(0, fill), mul(fill, value), 0);
    },
  };

  /** The quantities per volume, which count only the liquid in a cell. */
  readonly quantities: LevelComponent["quantities"] = {
    fill: (cell) => [this.#fillOf(cell)],
    density: (cell) => [this.#massOf(cell)],
    momentum: (cell) => cell.momentum.map((component) => mul(this.#fillOf(cell), component)),
    kineticEnergy: (cell) => [mul(0.5, this.#fillOf(cell), dot(cell.momentum, cell.velocity))],
  };

  readonly evolving: LevelComponent["evolving"] = new Map([
    ["fill", { value: (cell) => this.#fillOf(cell) }],
  ]);

  /** `filling` gives the liquid at the start, on the cells of the finest level. */
  constructor(
    readonly state: LevelState,
    readonly hasSurface: boolean,
    readonly filling: () => Filling,
  ) {
    this.phases = new Phases(state.level, state.scope);
    this.vertical = verticalOf(state.setup.acceleration);
  }

  /** Sets the hydrostatic pressure where `initial` gives none, and then each cell's phase and mass. */
  initialize(): void {
    const { phases, state } = this;
    const { level, units } = state;
    const filling = this.filling();
    initialize(state, (position) => {
      const deviation = filling.headAt(position) * units.density / units.pressure;
      return state.isCompressible ? Math.expm1(deviation) : deviation;
    });

    const scope = new Scope(state.scope.backend);
    const here = neighbor(HERE);
    const buffer = scope.upload("real", [this.#initialPhases(filling)]);
    const phase = load({ buffer, component: 0, site: here });
    const { density } = state.cellOf(
      state.populations.beforeCollision(neighbor).map(load),
      neighbor,
    );
    const mass = select(isInterface(phase), mul(fillIn(phase), density), 0);
    scope.sweep(level, {
      stores: [
        store(phases.phase(here), phase),
        store(phases.earlier(here), phase),
        store(phases.mass(here), mass),
        store(phases.busy(here), flag(isInterface(phase))),
      ],
    }).run();
    scope.free();
  }

  beginStep(step: number): void {
    this.#isFalling.value = Number(this.vertical.hasGravity && step % STEPS_PER_FALL === 0);
  }

  /** Makes the collision skip the empty cells. What those hold is never used, and may be anything. */
  collision(plain: () => Kernel): Kernel {
    return this.hasSurface ? onlyWhere(this.occupancy.isFilled(neighbor(HERE)), plain()) : plain();
  }

  advance(): void {
    if (this.hasSurface) this.phases.turn();
  }

  prepare(): StepTasks {
    if (!this.hasSurface) return {};
    this.#surfaceTasks ??= this.#surfacePasses();
    return { afterBoundaries: this.#surfaceTasks };
  }

  /**
   * Returns 1 for a cell that has diverged. A splash compresses a liquid strongly, so the limits
   * are wider than in other flows: densities from about 0.1 to 3.9 pass.
   */
  damage(): Expr {
    const { density } = this.cellAt(neighbor);
    const mass = load(this.phases.mass(neighbor(HERE)));
    return select(less(add(abs(sub(density, 2)), mul(1e-3, abs(mass))), 1.9), 0, 1);
  }

  /** An empty cell reads as one at rest, with the gas's pressure. */
  cellAt(at: SiteAt, neighbors?: Neighbors): Cell {
    const { state } = this;
    const ifWet = (value: Expr): Expr =>
      select(isEmpty(load(this.phases.phase(at(HERE)))), 0, value);
    const populations = state.populations.beforeCollision(at).map(load).map(ifWet);
    const cell = state.cellOf(populations, at, neighbors);
    return Object.assign(cell, {
      velocity: cell.velocity.map(ifWet),
      momentum: cell.momentum.map(ifWet),
    });
  }

  /**
   * Returns 0 for an empty cell, which hides it from its neighbours, so that no gradient is taken
   * across the surface.
   */
  shownDensity({ site }: Cell): Expr {
    return this.occupancy.isFilled(site);
  }

  loadSums(patch: string, factorsOf: (link: Link) => readonly number[], scope: Scope): Task[][] {
    return this.hasSurface ? staggeredLoad(this.state, patch, factorsOf, scope) : [];
  }

  /**
   * Turns the cells into those of a time step that is s times as long (Thürey and Rüde 2008): u → s u,
   * ρ − 1 → s² (ρ − 1), and the stress by s τ′/τ with τ′ = ½ + s (τ − ½). The paper scales the density
   * by s, which makes a pool ring; a pressure goes with s². Fills stay.
   */
  rescale(ratio: number): void {
    const { phases, state } = this;
    const scope = new Scope(state.scope.backend);
    const s = uniform(ratio);
    const tasks = state.sweep(scope, (cell) => {
      const { lattice, site } = cell;
      const time = state.relaxationTimeOf(cell);
      const densityDeviation = mul(s, s, cell.densityDeviation);
      const velocity = cell.velocity.map((u) => mul(s, u));
      const inertia = state.isCompressible ? add(1, densityDeviation) : 1;
      const factor = mul(s, div(add(0.5, mul(s, sub(time, 0.5))), time));
      const values = state.populationsOf({
        lattice,
        densityDeviation,
        velocity,
        momentum: velocity.map((u) => mul(inertia, u)),
        impulse: state.acceleration.map((a) => mul(-0.5, s, s, a, inertia)),
        stress: tensor(lattice, (i, j) => mul(factor, cell.nonEquilibriumStress[i][j])),
      });

      const mass = mul(load(phases.mass(site)), div(add(1, densityDeviation), cell.density));
      return {
        stores: [
          ...storeAll(state.populations.beforeCollision(neighbor), values),
          store(phases.mass(site), mass),
        ],
      };
    });

    for (const task of tasks) task.run();
    scope.free();
  }

  /** Returns the phase of each site at the start. */
  #initialPhases(filling: Filling): RealArray {
    const { level, scope } = this.state;
    const codes = new (scope.backend.precision === "f64" ? Float64Array : Float32Array)(
      level.sites,
    );
    const setPhase = (cells: CellSet, code: number): void =>
      cells.forEachInterval((start, end, y, z) => {
        const site = level.site([start, y, z]);
        codes.fill(code, site, site + end - start);
      });

    setPhase(level.active, LIQUID);
    if (this.hasSurface) {
      setPhase(level.active.difference(filling.wet), EMPTY);
      level.active.intersection(filling.wet).difference(filling.interior).forEach((...cell) => {
        codes[level.site(cell)] = INTERFACE + filling.fillAt(...cell);
      });
    }
    return codes;
  }

  /** The passes that exchange mass along the surface, and convert the cells that have filled or emptied. */
  #surfacePasses(): Task[] {
    const { phases, state } = this;
    const { level, scope } = state;
    const scratch = new SurfaceScratch(level, scope);
    const copyToGhosts = ghostCopier(state);
    markGround(this, scratch);
    return [
      ...inletWetting(this, scratch),
      ...copyToGhosts((site) => [phases.earlier(site)]),
      scope.sweep(level, massExchange(this, scratch, this.#isFalling)),
      ...copyToGhosts((
        site,
      ) => [scratch.transition(site), scratch.massShare(site), ...scratch.velocity(site)]),
      scope.sweep(level, markConversions(state, scratch)),
      scope.sweep(level, conversion(this, scratch)),
    ];
  }

  /** The liquid's mass per volume of the cell. */
  #massOf({ site, density }: Cell): Expr {
    const { phases } = this;
    return add(select(isLiquid(load(phases.phase(site))), density, 0), load(phases.mass(site)));
  }

  #fillOf(cell: Cell): Expr {
    return clamp(div(this.#massOf(cell), cell.density), 0, 1);
  }
}

/** The liquid on a level of a case that has one. */
export function liquidOn({ models }: LevelState): LiquidLevel {
  return models.find((model) => model instanceof LiquidLevel)!;
}
