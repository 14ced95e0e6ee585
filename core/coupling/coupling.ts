/** What every way of joining two levels provides. */
import type { Follower, Task } from "../backend.ts";
import type { Boundaries } from "../boundary/boundaries.ts";
import type { InterfaceLink } from "../boundary/link_sorter.ts";
import type { LevelState } from "../solver/level_state.ts";

/** The work at the schedule's hooks, for one pair of levels. */
export interface Exchange {
  /** After the coarse level's step, before the fine level's two. */
  readonly beforeFineSteps: readonly Task[];
  /** With each of the fine level's sweeps. */
  readonly fineFollowers: readonly Follower[];
  readonly betweenFineSteps: readonly Task[];
  /** When both levels stand at one time again. */
  readonly afterFineSteps: readonly Task[];
}

/** Gathers the links between two levels, and then builds their exchange. */
export interface ExchangeBuilder {
  add(link: InterfaceLink): void;
  /** Where walls cross the interface, this corrects the coarse level's shares of them. */
  finish(coarse: Boundaries): Exchange;
}

/** A way of joining levels, for a case's `coupling`. */
export class Coupling {
  /** @internal */
  constructor(
    readonly name: string,
    /** @internal */
    readonly join: (coarse: LevelState, fine: LevelState) => ExchangeBuilder,
  ) {}
}
