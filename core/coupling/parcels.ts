/**
 * The paths of mass across an interface (Rohde et al. 2006).
 *
 * A coarse population is a bundle of 2^D parcels, one per sub-cell, which move on the fine lattice
 * for two steps without colliding, unless they enter a fine cell. Every path also runs backwards, so
 * the parcel that leaves sub-cell s along a coarse link has a twin that comes back along it into s.
 * Pairing each parcel with its twin conserves mass at any corner, wall or mirror.
 */
import type { InterfaceLink } from "../boundary/boundaries.ts";
import { type Place, travel } from "../boundary/travel.ts";
import { perAxis, type Triple } from "../grid/cell_set.ts";
import { opposite } from "../lattice/lattice.ts";
import type { LevelState } from "../solver/level_state.ts";

/** A coarse link whose parcels are followed one by one. */
export interface Bundle extends Place {
  /** Where its parcels wait in the staging buffer: first those that leave, then those that return. */
  readonly base: number;
  /** A bit for each parcel that enters a fine cell. */
  entering: number;
  /** A bit for each of those that bounces off a wall on its way. */
  bouncing: number;
}

/** Where in the staging buffer a fine link reads and writes, at the first and second fine step. */
export interface Ports {
  readonly reads: readonly [number, number];
  readonly writes: readonly [number, number];
}

/** Finds the bundles of one interface, and lays out the staging buffer. */
export class Parcels {
  readonly perBundle: number;
  readonly bundles: Bundle[] = [];
  /** The length of the staging buffer so far. */
  length: number = 0;
  readonly #byLink = new Map<number, Bundle>();
  readonly #shortcuts = new Map<number, number>();

  constructor(readonly coarse: LevelState, readonly fine: LevelState) {
    this.perBundle = 2 ** coarse.level.frame.dimensions;
  }

  /** Follows a fine link for both steps. */
  trace({ from, to }: InterfaceLink): Ports {
    const { setup, level } = this.fine, count = this.perBundle;
    const near = this.#claim(to, false);
    const onward = travel(setup, level.frame, to);
    const occupant = onward ? level.occupant(onward.cell) : "solid";
    if (occupant === "fluid") {
      // It cuts a corner of the coarse level, and is back on the fine one after two steps.
      const twin = { cell: onward!.cell, direction: opposite(onward!.direction) };
      return { reads: [near, this.#shortcut(twin)], writes: [this.#shortcut(from), near + count] };
    }
    const far = occupant === "solid"
      ? this.#claim({ cell: to.cell, direction: opposite(to.direction) }, true)
      : this.#claim(onward!, false);
    return { reads: [near, far], writes: [far + count, near + count] };
  }

  /** The bundle and the sub-cell of the twin of a parcel that stays on the coarse level. */
  twinOf({ cell, direction }: Bundle, parcel: number): { bundle: Bundle; parcel: number } {
    const { setup, level: { frame } } = this.fine;
    const start = { cell: perAxis((axis) => 2 * cell[axis] + (parcel >> axis & 1)), direction };
    const end = travel(setup, frame, travel(setup, frame, start)!)!;
    return { bundle: this.#bundleReceiving(end), parcel: subCell(end.cell) };
  }

  #bundleReceiving({ cell: [x, y, z], direction }: Place): Bundle {
    return this.bundleOf({ cell: [x >> 1, y >> 1, z >> 1], direction: opposite(direction) });
  }

  /** The bundle of a coarse link, which is made if there is none yet. */
  bundleOf(link: Place): Bundle {
    const key = this.#key(this.coarse, link);
    let bundle = this.#byLink.get(key);
    if (!bundle) {
      bundle = {
        cell: link.cell,
        direction: link.direction,
        base: this.length,
        entering: 0,
        bouncing: 0,
      };
      this.length += 2 * this.perBundle;
      this.#byLink.set(key, bundle);
      this.bundles.push(bundle);
    }
    return bundle;
  }

  /** Marks the twin of a parcel that ends at `end`, and gives the place where it waits to leave. */
  #claim(end: Place, bounces: boolean): number {
    const bundle = this.#bundleReceiving(end), parcel = subCell(end.cell);
    bundle.entering |= 1 << parcel;
    if (bounces) bundle.bouncing |= 1 << parcel;
    return bundle.base + parcel;
  }

  #shortcut(link: Place): number {
    const key = this.#key(this.fine, link);
    if (!this.#shortcuts.has(key)) this.#shortcuts.set(key, this.length++);
    return this.#shortcuts.get(key)!;
  }

  #key({ level, setup }: LevelState, { cell, direction }: Place): number {
    return level.site(cell) * setup.lattice.rest + direction;
  }
}

/** The number of a fine cell within its coarse one: bit a is its side along axis a. */
function subCell([x, y, z]: Triple): number {
  return (x & 1) | (y & 1) << 1 | (z & 1) << 2;
}
