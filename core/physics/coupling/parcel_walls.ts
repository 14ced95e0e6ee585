/** What happens to the parcels of the conservative coupling where a patch crosses the interface. */
import type { Link, Path } from "../../grid/link.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import type { Task } from "../../kernel/backend.ts";
import type { Buffer } from "../../kernel/memory.ts";
import type { LoadTerms } from "../../solver/boundaries.ts";
import type { Exchange } from "../../solver/coupling.ts";
import type { Bundle } from "./parcels.ts";

/** How a bundle's population is split, and put together again from its parcels' twins. */
export interface BundleRule {
  /** Whether the split may follow the slope along the interface. */
  readonly isSloped: boolean;
  /** The share of the result that the coarse level's own rule for the link supplies. */
  readonly kept: number;
  /** The share that also gets what that rule has added, such as a wall's momentum. */
  readonly rebounding: number;
}

/** The launches that patches add to an exchange, at the moments after which they are named. */
export interface WallTasks extends Pick<Exchange, "surplusLinks"> {
  readonly afterSplit?: readonly Task[];
  readonly afterFirstSwap?: readonly Task[];
  readonly afterSecondSwap?: readonly Task[];
  readonly afterMerge?: readonly Task[];
  /** Corrections to the coarse level's loads. */
  readonly loads?: readonly LoadTerms[];
}

/** A treatment of patches. The exchange calls its methods in the order in which they stand here. */
export interface ParcelWalls {
  /** Where what a fine link sends ends after its second move. Undefined if it is lost. */
  follow(link: LinkRow, onward: Path): Link | undefined;
  /** Gives a slot to each of a bundle's parcels that has none. */
  settle(bundle: Bundle): BundleRule;
  tasks(staging: Buffer): WallTasks;
}
