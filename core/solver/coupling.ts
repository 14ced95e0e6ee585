/** What the solver asks of a way of joining two levels. */
import type { Link } from "../grid/link.ts";
import type { Overlapping } from "../grid/overlap.ts";
import type { FusedPass, Task } from "../kernel/backend.ts";
import type { Expr } from "../kernel/expression.ts";
import type { Cell } from "../lattice/cell.ts";
import type { LoadTerms } from "./boundaries.ts";
import type { LevelState } from "./level_state.ts";
import type { Scope } from "./scope.ts";

/** A coupling's launches within a step of the coarser of its two levels. */
export interface ExchangeTasks {
  /** Runs while both levels stand at one time, before either steps. */
  readonly beforeCoarseStep?: readonly Task[];
  /** Runs before the coarse level's collision, when a rank's halo is up to date too. */
  readonly before?: readonly Task[];
  /** Runs when the coarse level has stepped, and the fine one has not. */
  readonly beforeFineSteps?: readonly Task[];
  /** Runs right behind each of the fine level's sweeps. */
  readonly fineFusedPasses?: readonly FusedPass[];
  /** Runs after each fine step but the last. */
  readonly betweenFineSteps?: readonly Task[];
  /** Runs when both levels stand at one time again. */
  readonly afterFineSteps?: readonly Task[];
}

/** The interface between two levels. */
export interface Exchange {
  /** Called whenever the levels' models have changed. `scope` owns what it makes. */
  prepare(scope: Scope): ExchangeTasks;
  /** Fills the whole fine level from the coarse one, for a coupling whose fine levels start late. */
  fill?(): void;
  /** Corrects the coarse level's loads where a wall crosses the interface. */
  readonly loads?: readonly LoadTerms[];
  /** The links to which `loads` add the load of a uniform pressure, and how many times over. */
  surplusLinks?(patch: string): Iterable<Link & { readonly weight: number }>;
  /**
   * How many times the mass that a patch's rule adds to a coarse link reaches the flow. Undefined for a link that the
   * exchange leaves alone.
   */
  timesApplied?(link: Link): number | undefined;
}

/** A cell as numbers that mean the same on both levels, and back. */
export interface Codec {
  /** The count of those numbers. */
  readonly width: number;
  /** What a checkpoint calls each number. A coupling that keeps them from one step to the next needs these. */
  readonly names?: readonly string[];
  /** A filter leaves so many of the first numbers alone. */
  readonly unfiltered: number;
  decode(cell: Cell, state: LevelState): readonly Expr[];
  encode(values: readonly Expr[], from: LevelState, to: LevelState): readonly Expr[];
}

/** Two levels to join. Both have their boundary rules already. */
export interface Pair {
  readonly coarse: LevelState;
  readonly fine: LevelState;
  readonly levels: readonly LevelState[];
  /** Replaces the coupling's own codec, for populations that are not a flow's. */
  readonly codec?: Codec;
}

/**
 * What a model may need a coupling to carry across its interfaces. `"sharedLinks"` is for the models
 * that work on whole levels between their steps, and so need levels that lie side by side.
 */
export type Need = "eddyViscosity" | "force" | "scalarPopulations" | "sharedLinks" | "regrids";

/** A coupling as the solver uses it. */
export interface CouplingMethod {
  /** How the levels overlap. Without it, they are cells that lie side by side. */
  readonly overlapping?: Overlapping;
  /** The fine steps in a coarse one. Default: 2. With another count, the finest level sets the time step. */
  readonly subSteps?: 1 | 4;
  /** A level finer than the finest, whose time step all levels take. */
  readonly timeLevel?: number;
  /** The seconds for which the finer levels only follow the coarsest. */
  readonly startsAt?: number;
  readonly isPlaneOnly?: boolean;
  readonly carries: readonly Need[];
  join(pair: Pair): Exchange;
}

/** A way of joining levels, for a case's `coupling`. */
export class Coupling {
  /** @internal */
  constructor(
    readonly name: string,
    /** @internal Its options with their defaults. */
    readonly settings: object,
    /** @internal */
    readonly method: CouplingMethod,
  ) {}
}
