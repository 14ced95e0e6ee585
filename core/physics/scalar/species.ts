/** What a scalar is made from, and what a scheme gives the models that use it. */
import type { Vector } from "../../base/vector.ts";
import type { Expr } from "../../kernel/expression.ts";
import type { Index, Store } from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Part, StepTasks } from "../../solver/component.ts";
import type { Scope } from "../../solver/scope.ts";

/** A number at each place. */
export type Distribution = (position: Vector) => number;

/** What a face or a body holds fixed: the value, or the flux into the fluid. */
export interface Condition {
  readonly kind: "value" | "flux";
  readonly at: Distribution;
}

/** One transported scalar, in SI units. */
export interface Species {
  /** What a checkpoint calls its values. */
  readonly name: string;
  readonly diffusivity: number;
  /** What is stored is the value less this, which keeps digits in f32. */
  readonly offset: number;
  /** Per second, in a cell of some size. */
  readonly source?: (position: Vector, spacing: number) => number;
  /** By the wall's name. The others are insulated. */
  readonly conditions: ReadonlyMap<string, Condition>;
}

/** Scalars that move together. */
export interface Mixture {
  /** The operator's name, for messages. */
  readonly name: string;
  readonly species: readonly Species[];
  /** The value of each at the start, and in what later flows in where no value is given. */
  initial(position: Vector): readonly number[];
  readonly turbulentPrandtl: number;
  /** A velocity along the last axis that carries them and no fluid. */
  readonly subsidence?: Distribution;
}

/** A mixture on one level. Its buffers have the sites of `Cell.wideSite`. */
export interface Transport {
  /** Each scalar less its offset. */
  values(site: Index): Expr[];
  /** The fluid that holds them, per volume, where that is not 1. */
  mass?(site: Index): Expr;
  /** For the collision's kernel. `changed` replaces the values before they move on. */
  stores(cell: Cell, changed?: readonly Expr[]): Store[];
  advance(): void;
  prepare(scope: Scope): StepTasks;
  /** What a wall gave the fluid of one species at the last step, in its unit times m³/s. */
  inflow(wall: string, species: number, scope: Scope): Part;
}
