/** What every collision provides. */
import type { DivergenceError } from "../base/errors.ts";
import type { Level } from "../grid/level.ts";
import type { Backend } from "../kernel/backend.ts";
import type { Expr } from "../kernel/expression.ts";
import type { Cell, Equilibrium } from "../lattice/cell.ts";
import type { Lattice, LatticeName } from "../lattice/lattice.ts";
import type { Units } from "../lattice/units.ts";
import type { Component } from "./component.ts";
import type { LevelState } from "./level_state.ts";
import type { Setup } from "./setup.ts";
import type { Joined, Solver } from "./solver.ts";

/** A collision as the solver uses it. */
export interface CollisionMethod {
  /** The lattices that can carry it. The first one of a case's dimension is the default. */
  readonly lattices: readonly LatticeName[];
  /** The highest Hermite order in its equilibrium. */
  readonly equilibriumOrder: number;
  /** Whether it needs the filter of boundary/wall_filter.ts. */
  readonly filtersWalls?: boolean;
  /** Default: `"compressible"`. */
  readonly equilibrium?: Equilibrium;
  /** Whether its equilibrium is linear in the velocity. */
  readonly isLinear?: boolean;
  /**
   * The relaxation times that are not the shear's: of the stress's trace, and of the odd and the even moments above
   * it. For the last two, any constant stands for rates that are the same on all levels.
   */
  otherTimes?(
    relaxationTime: Expr,
    units: Units,
    dimensions: number,
  ): { bulk?: Expr; odd?: Expr; even?: Expr };
  /** Whether it is a subgrid model itself. */
  readonly hasEddyViscosity?: boolean;
  /** Refuses the finest level's relaxation time, which the viscosity in m²/s has led to. */
  checkRelaxationTime?(relaxationTime: number, viscosity: number): void;
  /** For a gas, whose levels collide by themselves. */
  readonly gas?: {
    readonly temperatureOn: (lattice: Lattice) => number;
    readonly isShifted: boolean;
    /** Gives its quantities. */
    readonly component: Component;
    levelOf(setup: Setup, level: Level, backend: Backend): LevelState;
    join(levels: readonly LevelState[]): Joined;
    failure(solver: Solver, time: number): Promise<DivergenceError>;
  };
  /** The populations after the collision, as deviations from the weights. */
  collide(cell: Cell, relaxationTime: Expr, units: Units): Expr[];
}

/** A collision model, for a case's `collision`. */
export class Collision {
  /** @internal */
  constructor(
    readonly name: string,
    /** @internal Its options with their defaults. */
    readonly settings: object,
    /** @internal */
    readonly method: CollisionMethod,
  ) {}
}
