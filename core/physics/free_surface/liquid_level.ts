/** A level whose cells may be empty. Only the finest has the surface; the others are full of liquid. */
import type { Frame } from "../../grid/frame.ts";
import type { Level } from "../../grid/level.ts";
import type { Backend } from "../../kernel/backend.ts";
import {
  abs,
  add,
  div,
  type Expr,
  less,
  mul,
  select,
  sub,
  uniform,
} from "../../kernel/expression.ts";
import { type Index, load, neighbor, store, storeAll } from "../../kernel/memory.ts";
import { type Cell, tensor } from "../../lattice/cell.ts";
import type { Neighbors } from "../../lattice/differences.ts";
import { initialize } from "../../solver/initialize.ts";
import { LevelState, type PreparedSweep } from "../../solver/level_state.ts";
import { HERE, type SiteAt } from "../../solver/populations.ts";
import { Scope } from "../../solver/scope.ts";
import type { Setup } from "../../solver/setup.ts";
import { fillingOf } from "./filling.ts";
import {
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
import { type Vertical, verticalOf } from "./vertical.ts";

export class LiquidLevel extends LevelState {
  readonly phases: Phases;
  readonly vertical: Vertical;
  readonly hasSurface: boolean;
  /** The steps that it has begun. */
  step: number = 0;

  /** `finest` is the frame of the level that has the surface. */
  constructor(setup: Setup, level: Level, backend: Backend, readonly finest: Frame) {
    super(setup, level, backend);
    this.phases = new Phases(level, this.scope);
    this.vertical = verticalOf(setup.acceleration);
    this.hasSurface = level.frame.spacing === finest.spacing;
  }

  override initialize(): void {
    const { level, phases, setup, units } = this;
    const filling = fillingOf(setup, this.finest);
    initialize(this, (position) => {
      const deviation = filling.headAt(position) * units.density / units.pressure;
      return this.isCompressible ? Math.expm1(deviation) : deviation;
    });
    const scope = new Scope(this.scope.backend);
    const here = neighbor(HERE);
    const codes = new (scope.backend.precision === "f64" ? Float64Array : Float32Array)(
      level.sites,
    );
    const paint = (cells: Level["active"], code: number): void =>
      cells.forEachInterval((start, end, y, z) => {
        const site = level.site([start, y, z]);
        codes.fill(code, site, site + end - start);
      });
    paint(level.active, LIQUID);
    if (this.hasSurface) {
      paint(level.active.difference(filling.wet), EMPTY);
      level.active.intersection(filling.wet).difference(filling.interior).forEach((...cell) =>
        codes[level.site(cell)] = INTERFACE + filling.fillAt(...cell)
      );
    }
    const phase = load({ buffer: scope.upload("real", [codes]), component: 0, site: here });
    const mass = select(isInterface(phase), mul(fillIn(phase), super.cellAt(neighbor).density), 0);
    scope.sweep(level, {
      stores: storeAll(
        [phases.phase(here), phases.earlier(here), phases.mass(here), phases.busy(here)],
        [phase, phase, mass, flag(isInterface(phase))],
      ),
    }).run();
    scope.free();
  }

  override turn(step: number): void {
    super.turn(this.step = step);
  }

  /** What empty cells hold is never used, and may be anything. */
  override collision(scope: Scope): PreparedSweep {
    const { kernel, before } = super.collision(scope);
    return {
      kernel: this.hasSurface ? onlyWhere(this.wetness(neighbor(HERE)), kernel) : kernel,
      before,
    };
  }

  /** The paper's time step compresses a liquid by more than would count as damage elsewhere. */
  override damage(): Expr {
    const { density } = this.cellAt(neighbor);
    const mass = load(this.phases.mass(neighbor(HERE)));
    return select(less(add(abs(sub(density, 2)), mul(1e-3, abs(mass))), 1.9), 0, 1);
  }

  override wetness(site: Index): Expr {
    return select(isEmpty(load(this.phases.phase(site))), 0, 1);
  }

  override weighted(site: Index, value: Expr): Expr {
    const fill = fillIn(load(this.phases.phase(site)));
    return select(less(0, fill), mul(fill, value), 0);
  }

  /** An empty cell reads as one at rest, with the gas's pressure. */
  override cellAt(at: SiteAt, neighbors?: Neighbors, populations?: readonly Expr[]): Cell {
    if (populations) return super.cellAt(at, neighbors, populations);
    const ifWet = (value: Expr): Expr =>
      select(isEmpty(load(this.phases.phase(at(HERE)))), 0, value);
    const cell = super.cellAt(
      at,
      neighbors,
      this.populations.beforeCollision(at).map(load).map(ifWet),
    );
    return Object.assign(cell, {
      velocity: cell.velocity.map(ifWet),
      momentum: cell.momentum.map(ifWet),
    });
  }

  /** The liquid's mass per volume. */
  massOf({ site, density }: Cell): Expr {
    return add(
      select(isLiquid(load(this.phases.phase(site))), density, 0),
      load(this.phases.mass(site)),
    );
  }

  /**
   * Turns the cells into those of a time step that is `ratio` times as long (Thürey and Rüde 2008, eqs. 20 to 25).
   * Their density goes with the ratio, which makes a pool ring; a pressure goes with its square. Fills stay.
   */
  rescale(ratio: number): void {
    const scope = new Scope(this.scope.backend);
    const s = uniform(ratio);
    const { phases, populations } = this;
    const tasks = this.sweep(scope, (cell) => {
      const { lattice, site } = cell;
      const time = this.relaxationTimeOf(cell);
      const densityDeviation = mul(s, s, cell.densityDeviation);
      const velocity = cell.velocity.map((u) => mul(s, u));
      const inertia = this.isCompressible ? add(1, densityDeviation) : 1;
      const factor = mul(s, div(add(0.5, mul(s, sub(time, 0.5))), time));
      const values = this.populationsOf({
        lattice,
        densityDeviation,
        velocity,
        momentum: velocity.map((u) => mul(inertia, u)),
        impulse: this.acceleration.map((a) => mul(-0.5, s, s, a, inertia)),
        stress: tensor(lattice, (i, j) => mul(factor, cell.nonEquilibriumStress[i][j])),
      });
      return {
        stores: [
          ...storeAll(populations.beforeCollision(neighbor), values),
          store(
            phases.mass(site),
            mul(load(phases.mass(site)), div(add(1, densityDeviation), cell.density)),
          ),
        ],
      };
    });
    for (const task of tasks) task.run();
    scope.free();
  }
}
