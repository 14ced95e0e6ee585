/** What every way of joining two levels provides. */
import type { Overlapping } from "../grid/overlap.ts";
import type { FusedPass, Task } from "../kernel/backend.ts";
import type { Expr } from "../kernel/expression.ts";
import type { Cell } from "../lattice/cell.ts";
import type { Boundaries } from "../physics/boundary/boundaries.ts";
import type { InterfaceLink } from "../physics/boundary/link_sorter.ts";
import type { LevelState } from "./level_state.ts";
import type { Scope } from "./scope.ts";

/** The work at the schedule's hooks, for one pair of levels. */
export interface Hooks {
  /** While both levels stand at one time. */
  readonly beforeCoarseStep?: readonly Task[];
  readonly beforeFineSteps?: readonly Task[];
  /** With each of the fine level's sweeps. */
  readonly fineFusedPasses?: readonly FusedPass[];
  /** After each fine step but the last. */
  readonly betweenFineSteps?: readonly Task[];
  /** When both levels stand at one time again. */
  readonly afterFineSteps?: readonly Task[];
}

/** The joint of two levels. */
export interface Exchange {
  /** Called whenever the levels' models have changed. `scope` owns what it makes. */
  prepare(scope: Scope): Hooks;
  /** Fills the whole fine level from the coarse one, for a coupling whose patches start late. */
  fill?(): void;
}

/** Gathers the links between two levels, and then builds their exchange. */
export interface ExchangeBuilder {
  /** Only levels that do not overlap have such links. */
  add?(link: InterfaceLink): void;
  /** Where walls cross the interface, this may correct the coarse level's shares of them. */
  finish(coarse: Boundaries): Exchange;
}

/** Two levels to join. */
export interface Pair {
  readonly coarse: LevelState;
  readonly fine: LevelState;
  readonly levels: readonly LevelState[];
  /** For populations that are not a flow's. */
  readonly codec?: Codec;
}

/** What a model needs of a coupling. */
export type Need = "eddyViscosity" | "force" | "scalarPopulations" | "sharedLinks" | "regrids";

/** A coupling as the solver uses it. */
export interface CouplingMethod {
  /** Without it, the levels are cells that lie side by side. */
  readonly overlapping?: Overlapping;
  /** The fine steps in a coarse one. Default: 2. With another count, the finest level sets the time step. */
  readonly subSteps?: 1 | 4;
  /** A finer level than the finest, whose time step all take. */
  readonly timeLevel?: number;
  /** The seconds for which the finer levels only follow the coarsest. */
  readonly startsAt?: number;
  readonly isPlaneOnly?: boolean;
  /** `"sharedLinks"` is for the models that work on whole levels between their steps. */
  readonly carries: readonly Need[];
  join(pair: Pair): ExchangeBuilder;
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

/** The builder of an exchange that needs no links. */
export function unlinked(exchange: () => Exchange): ExchangeBuilder {
  return { finish: exchange };
}

export interface Codec {
  readonly width: number;
  /** A filter leaves so many of the first numbers alone. */
  readonly unfiltered: number;
  decode(cell: Cell, state: LevelState): readonly Expr[];
  encode(values: readonly Expr[], from: LevelState, to: LevelState): readonly Expr[];
}
