/** What every collision provides. */
import type { Expr } from "../kernel/expression.ts";
import type { Cell } from "../lattice/cell.ts";
import type { LatticeName } from "../lattice/lattice.ts";

/** A collision model, for a case's `collision`. */
export class Collision {
  /** @internal */
  constructor(
    readonly name: string,
    /** The lattices that can carry it. The first one of a case's dimension is the default. */
    readonly lattices: readonly LatticeName[],
    /** @internal The populations after the collision, as deviations from the weights. */
    readonly collide: (cell: Cell, relaxationTime: Expr) => Expr[],
    /** @internal The highest Hermite order in its equilibrium. */
    readonly equilibriumOrder: number,
  ) {}
}
