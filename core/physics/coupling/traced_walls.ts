/**
 * Patches at an interface, on a wide lattice (Coreixas and Latt, preprint). A population that meets one
 * may end in another cell, and its parcels in several, so no coarse rule can stand for theirs. Each
 * parcel that enters a fine cell gets the gains of its own path, and the others follow the coarse path.
 */
import { type Link, type Path, reversed } from "../../grid/link.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import { PathGains } from "../boundary/path_gains.ts";
import type { BundleRule, ParcelWalls, WallTasks } from "./parcel_walls.ts";
import { type Bundle, type Parcels, STAYS } from "./parcels.ts";

export class TracedWalls implements ParcelWalls {
  /** The gains of the fine links at their first and second step, and those of the coarse links. */
  readonly #firstGains: PathGains;
  readonly #secondGains: PathGains;
  readonly #coarseGains: PathGains;

  constructor(readonly parcels: Parcels) {
    this.#firstGains = new PathGains(parcels.fine.boundaries.drives);
    this.#secondGains = new PathGains(parcels.fine.boundaries.drives);
    this.#coarseGains = new PathGains(parcels.coarse.boundaries.drives);
  }

  follow(link: LinkRow, onward: Path): Link | undefined {
    if (link.patch || onward.patch) {
      this.#firstGains.add(link, [link], 1);
      this.#secondGains.add(link, [link, onward], 1);
    }
    return onward.end;
  }

  /** The parcels that stay change places with those of the link at the coarse path's end, in their order. */
  settle(bundle: Bundle): BundleRule {
    const { parcels } = this;
    const { tracer } = parcels.coarse.boundaries.links;
    const path = tracer.trace(bundle);
    const partner = path.destination === "fluid"
      ? parcels.bundleOf(reversed(path.end!))
      : undefined;
    const staying = bundle.slots.filter((slot) => !parcels.entersFineCell(slot)).length;
    const moves = bundle.slots.toSorted((a, b) => a - b).flatMap((slot) => parcels.movesOf(slot));
    if (path.patch || moves.length > 0) {
      const paths = [...moves, ...new Array(staying).fill(path)];
      this.#coarseGains.add(bundle, paths, 1 / parcels.perBundle);
    }

    bundle.slots.forEach((slot, parcel) => {
      if (slot !== STAYS) return;
      const twin = partner && partner.number !== bundle.number ? partner.slots.indexOf(STAYS) : -1;
      if (twin >= 0) parcels.pair(bundle, parcel, partner!, twin);
      else parcels.leaveSingle(bundle, parcel, path.end !== undefined);
    });
    // Where the coarse path leaves the flow, the patch's own rule stands for the parcels that stay.
    return { isSloped: true, kept: path.end ? 0 : staying / parcels.perBundle, rebounding: 0 };
  }

  tasks(): WallTasks {
    return {
      afterFirstSwap: this.#firstGains.tasks(),
      afterSecondSwap: this.#secondGains.tasks(),
      afterMerge: this.#coarseGains.tasks(),
    };
  }
}
