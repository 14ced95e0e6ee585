/** What the solver asks of a level's boundary rules, and how they report the loads on patches. */
import type { Link } from "../grid/link.ts";
import type { LinkRow, LinkTable } from "../grid/link_table.ts";
import type { FusedPass, Task } from "../kernel/backend.ts";
import type { Expr } from "../kernel/expression.ts";
import type { Index } from "../kernel/memory.ts";
import type { FaceDrive } from "./face_drive.ts";
import type { LevelState } from "./level_state.ts";
import type { Scope } from "./scope.ts";
import type { SentCopies } from "./sent_copies.ts";

/** A part of the force on a patch: weight · c · value, where c is the link's velocity. */
export interface LoadTerm extends Link {
  /** Where `LoadTerms.valueAt` finds the value. */
  readonly site: number;
  readonly weight: number;
}

/** Parts of the forces on patches whose values are all read in the same way. */
export interface LoadTerms {
  on(patch: string): Iterable<LoadTerm>;
  valueAt(site: Index, direction: Index): Expr;
}

/** More launches of a level's boundary rules, by their places in its step. */
export interface BoundaryTasks {
  /** Runs before the collision. */
  readonly before: readonly Task[];
  /** Runs between the sweep and `Boundaries.afterSweep`. */
  readonly beforeRules: readonly Task[];
  readonly afterRules: readonly Task[];
  /** Runs when the level's step is complete, that of finer levels too. */
  readonly after: readonly Task[];
}

/** The mass that cells at a curved wall pass along their links beside the populations, as Σ weight · value. */
export interface WallFlows extends Pick<LoadTerms, "valueAt"> {
  readonly terms: readonly LoadTerm[];
}

/** The rules that fill the slots of a level into which no neighbour of that level streams. */
export interface Boundaries {
  readonly links: LinkTable;
  /** What the cells have sent whose slots other links may overwrite. */
  readonly copies: SentCopies;
  /** What each face and each sliding body prescribes, by its name. */
  readonly drives: ReadonlyMap<string, FaceDrive>;
  /**
   * The rules that need one cell only, and so can run right behind the sweep. If the sweep
   * `readsNeighbors`, they also keep sound values in the stale cells of an overlap.
   */
  fusedPasses?(readsNeighbors: boolean): FusedPass[];
  /** The rules that need the whole sweep to be done. */
  readonly afterSweep: readonly Task[];
  /** Gives the launches that depend on the level's coupling and components. Called whenever those have changed. */
  prepare?(scope: Scope): BoundaryTasks;
  /** Lets a cell's own populations stand in for what it has sent to a wall, on a level that starts late. */
  readonly seeds?: readonly Task[];
  /** The momentum that the rules have exchanged with the patches in the last step. */
  readonly loads: readonly LoadTerms[];
  /**
   * The mass that has left the fluid through the patches in the last step, as Σ weight · value. Default: what their
   * links have sent, less what has come back.
   */
  readonly outflows?: readonly LoadTerms[];
  /** The flow through the slivers of fluid along curved walls, with the components that are attached now. */
  wallFlows?(): WallFlows | undefined;
  /** Sets up what spans a patch's levels and ranks. The coarsest level's rules get this call, once all levels are joined. */
  join?(levels: readonly LevelState[]): void;
  /** Sets the patches for the bounce that takes place at a time. */
  update(time: number): void;
}

/** One term for each row of a patch that `siteOf` gives a site. */
export function termsOfLinks(
  links: LinkTable,
  siteOf: (row: LinkRow, patch: string) => number | undefined,
  valueAt: LoadTerms["valueAt"],
): LoadTerms {
  return {
    valueAt,
    *on(patch): Generator<LoadTerm, void> {
      for (const row of links.rowsOn(patch)) {
        const site = siteOf(row, patch);
        if (site !== undefined) yield { cell: row.cell, direction: row.direction, site, weight: 1 };
      }
    },
  };
}
