/**
 * The paths of mass across an interface (Rohde et al. 2006).
 *
 * A coarse population is a bundle of 2^D parcels, one per sub-cell, which move on the fine lattice
 * for two steps without colliding, unless they enter a fine cell. Every path also runs backwards, so
 * the parcel that leaves sub-cell s along a coarse link has a twin that comes back along it into s.
 * Pairing each parcel with its twin conserves mass at any corner, wall or mirror.
 *
 * Parcels wait in pairs of slots of a staging buffer: one that leaves by slot k finds its twin in
 * slot k xor 1. Fine link n swaps what it sends for what waits in slot 2n at its first step, and in
 * slot 2n + 1 at its second.
 */
import { perAxis, type Triple } from "../../base/triple.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { parityOf } from "../../grid/cells.ts";
import { Table } from "../../kernel/table.ts";
import { opposite } from "../../lattice/lattice.ts";
import type { LevelState } from "../../solver/level_state.ts";
import type { InterfaceLink } from "../boundary/link_sorter.ts";
import { type Place, travel } from "../boundary/travel.ts";

/** A parcel that has no slot yet, since it enters no fine cell. */
export const STAYS = -1;

/** A coarse link whose parcels are followed one by one. */
export interface Bundle extends Place {
  /** A bit for each parcel that bounces off a wall, and then enters a fine cell. */
  readonly bouncing: number;
  /** The slot by which each parcel leaves. */
  readonly slots: number[];
}

/** The columns of a bundle's row, after its cell and direction. */
const BOUNCING = 4;
const SLOTS = 5;

/** Finds the bundles of one interface, and their slots. */
export class Parcels {
  readonly perBundle: number;
  /** The slots handed out so far. */
  length: number = 0;
  /** From and to: what one fine link sends in its first step, another receives in its second. */
  readonly shortcuts: [number, number][] = [];
  readonly #bundles = new Table(Int32Array);
  readonly #rim: CellSet;
  /** By the coarse rim's cells and directions: the number of the bundle, plus 1. */
  readonly #numbers: Int32Array;
  /** First slots of the fine links whose shortcuts wait for their other ends. */
  readonly #openShortcuts = new Map<number, number>();

  constructor(readonly coarse: LevelState, readonly fine: LevelState) {
    this.perBundle = 2 ** coarse.level.frame.dimensions;
    this.#rim = coarse.level.rim();
    this.#numbers = new Int32Array(this.#rim.size * coarse.setup.lattice.rest);
  }

  get count(): number {
    return this.#bundles.rows;
  }

  /** The first of a new pair of slots. */
  newPair(): number {
    return (this.length += 2) - 2;
  }

  /** Follows a fine link for both steps. All links come before any other use of slots. */
  trace({ from, to }: InterfaceLink): void {
    const { setup, level } = this.fine;
    const first = this.newPair();
    this.#claim(to, first, false);
    const onward = travel(setup, level.frame, to);
    const occupant = onward ? level.occupant(onward.cell) : "solid";
    if (occupant === "coarser") return this.#claim(onward!, first + 1, false);
    if (occupant === "solid") {
      return this.#claim({ cell: to.cell, direction: opposite(to.direction) }, first + 1, true);
    }
    // It cuts a corner of the coarse level, and is back on the fine one after two steps.
    const key = (cell: Triple, direction: number): number =>
      level.site(cell) * setup.lattice.rest + direction;
    const twin = this.#openShortcuts.get(key(onward!.cell, opposite(onward!.direction)));
    if (twin === undefined) this.#openShortcuts.set(key(from.cell, from.direction), first);
    else this.shortcuts.push([first, twin + 1], [twin, first + 1]);
  }

  /** The number of a coarse link's bundle, which is made if there is none yet. */
  numberOf({ cell, direction }: Place): number {
    const key = this.#rim.indexOf(cell[0], cell[1], cell[2]) * this.coarse.setup.lattice.rest +
      direction;
    this.#numbers[key] ||= 1 +
      this.#bundles.add([
        cell[0],
        cell[1],
        cell[2],
        direction,
        0,
        ...new Array(this.perBundle).fill(STAYS),
      ]);
    return this.#numbers[key] - 1;
  }

  bundle(number: number): Bundle {
    const { values, width } = this.#bundles;
    const start = number * width;
    const slots: number[] = [];
    for (let column = SLOTS; column < width; column++) slots.push(values[start + column]);
    return {
      cell: [values[start], values[start + 1], values[start + 2]],
      direction: values[start + 3],
      bouncing: values[start + BOUNCING],
      slots,
    };
  }

  /** A slot for a parcel that passes between two coarse cells, if its twin does the same. */
  pairWithTwin({ cell, direction }: Place, parcel: number): number | undefined {
    const { setup, level: { frame } } = this.fine;
    const start = { cell: perAxis((axis) => 2 * cell[axis] + (parcel >> axis & 1)), direction };
    const entry = this.#twinEntry(travel(setup, frame, travel(setup, frame, start)!)!);
    if (this.#bundles.values[entry] !== STAYS) return undefined;
    const first = this.newPair();
    this.#bundles.values[entry] = first + 1;
    this.#bundles
      .values[this.numberOf({ cell, direction }) * this.#bundles.width + SLOTS + parcel] = first;
    return first;
  }

  /** Where the table has the slot of the twin of a parcel that ends at a place. */
  #twinEntry({ cell, direction }: Place): number {
    const number = this.numberOf({
      cell: [cell[0] >> 1, cell[1] >> 1, cell[2] >> 1],
      direction: opposite(direction),
    });
    return number * this.#bundles.width + SLOTS + parityOf(cell);
  }

  #claim(end: Place, slot: number, bounces: boolean): void {
    const entry = this.#twinEntry(end);
    const parcel = parityOf(end.cell);
    const { values } = this.#bundles;
    values[entry] = slot;
    if (bounces) values[entry - parcel - SLOTS + BOUNCING] |= 1 << parcel;
  }
}
