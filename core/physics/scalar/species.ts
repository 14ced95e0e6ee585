/** What a scalar is made from, and what a scheme gives the models that use it. */
import type { Vector } from "../../base/vector.ts";
import type { Expr } from "../../kernel/expression.ts";
import type { Index, Store } from "../../kernel/memory.ts";
import type { Cell } from "../../lattice/cell.ts";
import type { Part, StepTasks } from "../../solver/component.ts";
import type { Scope } from "../../solver/scope.ts";

/** A scalar field, as a function of position. */
export type Distribution = (position: Vector) => number;

/** What a face, a body or a patch holds fixed: the value, or the flux into the fluid. */
export interface Condition {
  readonly kind: "value" | "flux";
  readonly at: Distribution;
}

/** One transported scalar, in SI units. */
export interface Species {
  /** The name under which a checkpoint holds this scalar. */
  readonly name: string;
  readonly diffusivity: number;
  /** Buffers hold the value less this offset, which keeps more digits in f32. */
  readonly offset: number;
  /** What the flow carries through open patches counts from this value. Default: the offset. */
  readonly datum?: number;
  /** The source per second, in a cell of the given size. */
  readonly source?: (position: Vector, spacing: number) => number;
  /** The boundary conditions, by the name of a face, a body or a patch. All other walls are insulated. */
  readonly conditions: ReadonlyMap<string, Condition>;
}

/** Scalars that move together. */
export interface Mixture {
  /** The operator's name, for messages. */
  readonly name: string;
  readonly species: readonly Species[];
  /** The value of each species at the start, and in later inflow for which no value is given. */
  initial(position: Vector): readonly number[];
  readonly turbulentPrandtl: number;
  /** A velocity along the last axis that advects the scalars, but not the fluid. */
  readonly subsidence?: Distribution;
}

/** A mixture on one level. Its buffers have the sites of `Cell.wideSite`. */
export interface Transport {
  /** Whether fluid passes through any of the case's patches. */
  readonly isOpen: boolean;
  /** Each scalar less its offset. */
  values(site: Index): Expr[];
  /** The mass of fluid per volume that holds the scalars. Without this method it is 1. */
  mass?(site: Index): Expr;
  /**
   * The stores to add to the collision's kernel. `changed` replaces the values before transport.
   */
  stores(cell: Cell, changed?: readonly Expr[]): Store[];
  /** In a sweep between two steps, the stores that add a number to the first species. */
  raised(by: Expr): Store[];
  /** Swaps the old and the new time, once a step's collision has been queued. */
  advance(): void;
  /** Makes the tasks that transport the scalars in each step. */
  prepare(scope: Scope): StepTasks;
  /**
   * The rate at which a wall gave one species to the fluid in the last step, in its unit times
   * m³/s.
   */
  inflow(wall: string, species: number, scope: Scope): Part;
}
