/** What every collision provides. */
import type { Corrections } from "../base/corrections.ts";
import type { Expr } from "../kernel/expression.ts";
import type { Cell, Equilibrium } from "../lattice/cell.ts";
import type { Lattice, LatticeName } from "../lattice/lattice.ts";
import type { Units } from "../lattice/units.ts";
import type { Component } from "./component.ts";

/** A collision as the solver uses it. */
export interface CollisionMethod {
  /** The lattices that can carry it. The first one of a case's dimension is the default. */
  readonly lattices: readonly LatticeName[];
  /** The highest Hermite order in its equilibrium. */
  readonly equilibriumOrder: number;
  /** Whether the cells at no-slip walls must average their viscous stress over two steps. */
  readonly filtersWalls?: boolean;
  /** Whether the moments above the stress relax quickly at any viscosity, so that curved walls bear a quadratic rule. */
  readonly dampsHigherMoments?: boolean;
  /** How the flow follows from the populations. Default: `"compressible"`. */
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
  /** For a collision that needs more than one cell's populations: the component that runs it. */
  readonly component?: Component;
  /** The collision that a run with only some corrections has in this one's place, if that is another. */
  formerly?(corrections: Corrections): Collision | undefined;
  /** RT in lattice units, where that is not the lattice's own. */
  temperatureOn?(lattice: Lattice): number;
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
