/** Links, and where their populations go in one step. */
import type { Triple } from "../base/triple.ts";
import { opposite } from "../lattice/lattice.ts";
import type { Occupant } from "./level.ts";
import type { Patch } from "./patch.ts";

/** The link that leaves a cell along one of the lattice's velocities. */
export interface Link {
  readonly cell: Triple;
  readonly direction: number;
}

/**
 * What a link's population reaches: a cell of some kind, or the outside through an open patch. Where
 * sites lie on the faces, a link may also end on such a node, or leave the domain from one.
 */
export type Destination = Occupant | "outside" | "node" | "beyondNode";

/** The way that a link's population takes in one step. Every path also runs backwards. */
export interface Path {
  /** The cell that it reaches, and its direction there. Undefined if it leaves the flow. */
  readonly end: Link | undefined;
  /** What holds the cell that it reaches, or "outside". */
  readonly destination: Destination;
  /** The face, body or subpatch whose condition it meets, if any. */
  readonly patch: Patch | undefined;
  /** The subpatch that holds that point, whether it has a condition of its own or is only a name. */
  readonly subpatch?: Patch;
  /** The share of its length that lies before that patch. */
  readonly fraction: number;
  /** All faces that it is heading through at that point: several at an edge of the domain. */
  readonly faces: readonly number[];
  /** Whether the patch is a body that passes between two cells of fluid. */
  readonly isThin: boolean;
}

/** The link that leaves the same cell in the opposite direction. */
export function reversed({ cell, direction }: Link): Link {
  return { cell, direction: opposite(direction) };
}

/** Whether a path meets a patch that turns it round or lets it out, as a mirror does not. */
export function isBlocked({ patch }: Pick<Path, "patch">): boolean {
  return patch !== undefined && patch.action !== "mirror";
}
