/** Models that are fused into the collision kernel. */
import type { Task } from "../backend.ts";
import { add, type Expr, mul } from "../kernel/expression.ts";
import type { Store } from "../kernel/memory.ts";
import type { Scope } from "../kernel/scope.ts";
import type { Cell } from "../lattice/cell.ts";
import { CS2 } from "../lattice/lattice.ts";
import type { LevelState } from "./level_state.ts";

/** The quantities that only a model provides. */
export type ModelQuantity = "eddyViscosity" | "meanVelocity" | "meanPressure" | "reynoldsStress";

/** A model on one level, in lattice units. */
export interface LevelStage {
  /** The collision's relaxation time. */
  relaxationTime?(cell: Cell, molecular: Expr): Expr;
  /** What is added to each population after the collision. */
  source?(cell: Cell): Expr[];
  /** The model's own state after the step. */
  stores?(cell: Cell): Store[];
  /** Called when a step's collision has been queued. */
  advance?(): void;
  /** Run when the level's step is complete, that of finer levels too. */
  readonly after?: readonly Task[];
  readonly quantities?: Partial<
    Record<ModelQuantity, (cell: Cell, molecular: Expr) => readonly Expr[]>
  >;
}

/** A model. Each attachment binds it anew, so it starts fresh. */
export interface Stage {
  /** For messages. */
  readonly name: string;
  /** What it provides. No two attached models may provide the same. */
  readonly quantities?: readonly ModelQuantity[];
  /** The model's buffers belong to `scope`. It may refuse the case. */
  bind(state: LevelState, scope: Scope): LevelStage;
}

/** A model that adds to the collision's viscosity. */
export function eddyViscosityStage(viscosity: (cell: Cell, molecular: Expr) => Expr): LevelStage {
  return {
    relaxationTime: (cell, molecular) => add(molecular, mul(1 / CS2, viscosity(cell, molecular))),
    quantities: { eddyViscosity: (cell, molecular) => [viscosity(cell, molecular)] },
  };
}
