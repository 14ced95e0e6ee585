/** Models that are fused into the collision kernel. */
import type { Task } from "../backend.ts";
import type { Boundaries } from "../boundary/boundaries.ts";
import { add, type Expr, mul } from "../kernel/expression.ts";
import type { Store } from "../kernel/memory.ts";
import type { Scope } from "../kernel/scope.ts";
import type { Cell } from "../lattice/cell.ts";
import { CS2 } from "../lattice/lattice.ts";
import type { WallRule } from "../wall_model/wall_rule.ts";
import type { LevelState } from "./level_state.ts";

/** The quantities that only a model provides. */
export type ModelQuantity = "eddyViscosity" | "meanVelocity" | "meanPressure" | "reynoldsStress";

/** A model's own launches within a level's step. */
export interface StepTasks {
  /** Before the collision, while the cells stand between steps. */
  readonly before?: readonly Task[];
  /** After the collision and the boundary rules, before any finer level steps. */
  readonly afterBoundaries?: readonly Task[];
  /** When the level's step is complete, that of finer levels too. */
  readonly after?: readonly Task[];
}

/** The tasks of several parts, in their order. */
export function joinTasks(parts: readonly StepTasks[]): Required<StepTasks> {
  const all = (hook: keyof StepTasks): Task[] => parts.flatMap((part) => part[hook] ?? []);
  return { before: all("before"), afterBoundaries: all("afterBoundaries"), after: all("after") };
}

/** A model on one level, in lattice units. */
export interface LevelStage {
  /** The collision's relaxation time. */
  relaxationTime?(cell: Cell, molecular: Expr): Expr;
  /** The same, after every other model has had its say. */
  finalRelaxationTime?(cell: Cell, soFar: Expr): Expr;
  /** A body force per mass, from the cell as it would be without any model's force. */
  acceleration?(cell: Cell): readonly Expr[];
  /** What is added to each population after the collision. */
  source?(cell: Cell): Expr[];
  /** The model's own state after the step. */
  stores?(cell: Cell): Store[];
  /** Called when a step's collision has been queued. */
  advance?(): void;
  /** Called whenever the level's models have changed, since its cells depend on all of them. */
  prepare?(scope: Scope): StepTasks;
  readonly wallRules?: readonly WallRule[];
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
  /** What else no two may share, such as a wall, in words for a message. */
  readonly claims?: readonly string[];
  /** The model's buffers belong to `scope`. It may refuse the case. */
  bind(state: LevelState, scope: Scope, boundaries: Boundaries): LevelStage;
}

/** A model that adds to the collision's viscosity. */
export function eddyViscosityStage(viscosity: (cell: Cell, molecular: Expr) => Expr): LevelStage {
  return {
    relaxationTime: (cell, molecular) => add(molecular, mul(1 / CS2, viscosity(cell, molecular))),
    quantities: { eddyViscosity: (cell, molecular) => [viscosity(cell, molecular)] },
  };
}
