/** Models that are fused into the collision kernel. */
import type { Expr } from "../kernel/expression.ts";
import type { Cell } from "../lattice/cell.ts";
import type { Units } from "../units.ts";

/** A model in lattice units. Its functions are called once per level, to build that level's kernels. */
export interface Stage {
  /** For messages. */
  readonly name: string;
  /** The relaxation time with an eddy viscosity. Only one attached stage may have this. */
  readonly relaxationTime?: (cell: Cell, molecular: Expr, units: Units) => Expr;
}
