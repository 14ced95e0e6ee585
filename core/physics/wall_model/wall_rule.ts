/** What every form of wall model provides. */
import type { WallTerms } from "../../solver/wall_links.ts";
import type { Address } from "../../kernel/memory.ts";
import type { Scope } from "../../solver/scope.ts";
import type { StepTasks } from "../../solver/component.ts";
import type { WallLayer } from "./wall_layer.ts";

/** A wall model on one layer of cells. */
export interface WallRule {
  readonly layer: WallLayer;
  /** The stress on the wall in each cell, at the last step. */
  readonly stress: readonly Address[];
  /** The force on the wall that its links do not show. */
  readonly terms?: WallTerms;
  /** Called when a step's collision has been queued. */
  advance?(): void;
  prepare(scope: Scope): StepTasks;
}
