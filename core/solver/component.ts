/** Models that are fused into the collision kernel. */
import type { Task } from "../kernel/backend.ts";
import { add, type Expr, mul } from "../kernel/expression.ts";
import type { Store } from "../kernel/memory.ts";
import type { Cell } from "../lattice/cell.ts";
import type { Boundaries } from "../physics/boundary/boundaries.ts";
import type { WallRule } from "../physics/wall_model/wall_rule.ts";
import type { Need } from "./coupling.ts";
import type { LevelState } from "./level_state.ts";
import type { Scope } from "./scope.ts";
import type { Solver } from "./solver.ts";

/** A model's own launches within a level's step. */
export interface StepTasks {
  /** Before the collision, while the cells stand between steps. */
  readonly before?: readonly Task[];
  /** After the collision and the boundary rules, before any finer level steps. */
  readonly afterBoundaries?: readonly Task[];
  /** Between the two steps of the next finer level. */
  readonly betweenFineSteps?: readonly Task[];
  /** When the level's step is complete, that of finer levels too. */
  readonly after?: readonly Task[];
}

/** The tasks of several parts, in their order. */
export function joinTasks(parts: readonly StepTasks[]): Required<StepTasks> {
  const all = (hook: keyof StepTasks): Task[] => parts.flatMap((part) => part[hook] ?? []);
  return {
    before: all("before"),
    afterBoundaries: all("afterBoundaries"),
    betweenFineSteps: all("betweenFineSteps"),
    after: all("after"),
  };
}

/** How a scalar enters one level. */
export interface Inflow {
  /** In m²/s. */
  readonly diffusivity: number;
  through(wall: string, scope: Scope): Part;
}

/** A model on one level, in lattice units. */
export interface LevelComponent {
  /** The collision's relaxation time. */
  relaxationTime?(cell: Cell, molecular: Expr): Expr;
  /** The same, after every other model has had its say. */
  finalRelaxationTime?(cell: Cell, soFar: Expr): Expr;
  /** A body force per mass, from the cell as it would be without any model's force. */
  acceleration?(cell: Cell): readonly Expr[];
  /** What is added to each population after the collision. */
  source?(cell: Cell): Expr[];
  /** The model's own state after the step. `collided` is before any source. */
  stores?(cell: Cell, collided: readonly Expr[]): Store[];
  /** Called when a step's collision has been queued. */
  advance?(): void;
  /** Called whenever the level's models have changed, since its cells depend on all of them. */
  prepare?(scope: Scope): StepTasks;
  readonly wallRules?: readonly WallRule[];
  /** In lattice units, but for scalars, which are in their own. */
  readonly quantities?: Readonly<Record<string, (cell: Cell, molecular: Expr) => readonly Expr[]>>;
  /** Whether its quantities come from a file, and so are in SI units. */
  readonly isStored?: boolean;
  /** The fluid per volume in which its quantities are conserved, by which their integrals are weighted. */
  mass?(cell: Cell): Expr;
  /** By the scalars that it carries. */
  readonly inflows?: ReadonlyMap<string, Inflow>;
}

/** A model. Each attachment binds it anew, so it starts fresh. */
export interface Component {
  /** For messages. */
  readonly name: string;
  /** What it provides. No two attached models may provide the same. */
  readonly quantities?: readonly string[];
  /** What else no two may share, such as a wall, in words for a message. */
  readonly claims?: readonly string[];
  /** Whether it leaves the flow as it is, and so suits every lattice. */
  readonly onlyWatches?: boolean;
  /** What the coupling must carry, beside any eddy viscosity. */
  readonly needs?: Need;
  /** The model's buffers belong to `scope`. It may refuse the case. */
  bind?(state: LevelState, scope: Scope, boundaries: Boundaries): LevelComponent;
  /** In place of `bind`, for a model whose levels know each other. */
  bindLevels?(solver: Solver, scope: Scope): LevelComponent[];
}

/** A model that adds to the collision's viscosity. */
export function eddyViscosityComponent(
  viscosity: (cell: Cell, molecular: Expr) => Expr,
): LevelComponent {
  return {
    relaxationTime: (cell, molecular) =>
      add(molecular, mul(1 / cell.lattice.temperature, viscosity(cell, molecular))),
    quantities: { eddyViscosity: (cell, molecular) => [viscosity(cell, molecular)] },
  };
}

/** Tasks whose last one has the sums, and what those are multiplied by. */
export interface Part {
  readonly tasks: readonly Task[];
  readonly scale: number;
  /** The component of the result that its first sum adds to. Default: 0. */
  readonly offset?: number;
}
