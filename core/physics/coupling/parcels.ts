/**
 * The paths of mass across an interface (Rohde et al. 2006), on any lattice.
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
import type { Triple } from "../../base/triple.ts";
import type { CellSet } from "../../grid/cell_set.ts";
import { parentOf, parityOf } from "../../grid/cells.ts";
import { type Link, type Path, reversed } from "../../grid/link.ts";
import type { LinkRow } from "../../grid/link_table.ts";
import { Table } from "../../kernel/table.ts";
import { opposite } from "../../lattice/lattice.ts";
import { ItemList } from "../../solver/item_list.ts";
import type { LevelState } from "../../solver/level_state.ts";

/** Marks a parcel that has no slot yet, since it enters no fine cell. */
export const STAYS = -1;

const NO_MOVES: readonly Path[] = [];

/** A coarse link whose parcels are followed one by one. */
export interface Bundle extends Link {
  readonly number: number;
  /** The slot by which each parcel leaves, or `STAYS`. */
  readonly slots: number[];
}

/** A bundle's row has its cell and its direction, and then its slots. */
const SLOTS = 4;

/** Finds the bundles of one interface, and their slots. */
export class Parcels {
  readonly perBundle: number;
  /** The number of slots handed out so far. */
  length: number = 0;
  /** Slots to copy, from and to, when the coarse populations have been split. */
  readonly copies = new ItemList();
  /** Slots to copy between the fine steps: what one fine link sends in the first, another gets in the second. */
  readonly shortcutSlots: (readonly [from: number, to: number])[] = [];
  /** The slots of the fine links, which come before all others. */
  #fineSlots = 0;
  readonly #bundles = new Table(Int32Array);
  readonly #noSlots: readonly number[];
  readonly #cells: CellSet;
  /** By coarse cell and direction: the number of the bundle, plus 1. */
  readonly #numbers: Int32Array;
  /** By a fine link whose shortcut waits for its other end: that link's first slot. */
  readonly #openShortcuts = new Map<number, number>();
  /** By the slot of a parcel that meets a patch on its way into a fine cell: the moves of its twin. */
  readonly #moves = new Map<number, readonly Path[]>();

  constructor(readonly coarse: LevelState, readonly fine: LevelState) {
    this.perBundle = 2 ** coarse.level.frame.dimensions;
    this.#noSlots = Array.from({ length: this.perBundle }, () => STAYS);
    this.#cells = coarse.boundaries.links.cells;
    this.#numbers = new Int32Array(this.#cells.size * coarse.setup.lattice.rest);
  }

  /** Hands out two more slots, and gives the first. */
  newPair(): number {
    this.length += 2;
    return this.length - 2;
  }

  /**
   * Adds the next fine link into the coarse level, with the path of its population's second move and
   * the place at which that ends. All such links must be added before any other slot is handed out.
   */
  addFineLink(link: LinkRow, onward: Path, end: Link | undefined): void {
    const { level, setup: { lattice } } = this.fine;
    const first = this.newPair();
    this.#fineSlots = this.length;
    this.#claim(link.end!, first, [link]);
    // What leaves the flow on its way has no twin, and the nearer parcel stands in.
    if (!end) return this.copies.add([first, first + 1]);
    const isBack = onward.end !== undefined && onward.destination === "fluid";
    if (!isBack) return this.#claim(end, first + 1, [link, onward]);

    // It cuts a corner of the coarse level, and is back on the fine one after two moves.
    const keyOf = ({ cell, direction }: Link): number =>
      level.site(cell) * lattice.rest + direction;
    this.#openShortcuts.set(keyOf(link), first);
    const twin = this.#openShortcuts.get(keyOf(reversed(end)));
    if (twin === undefined) return;
    this.shortcutSlots.push([first, twin + 1]);
    if (twin !== first) this.shortcutSlots.push([twin, first + 1]);
  }

  /** The bundle of a coarse link, which is made if there is none yet. */
  bundleOf(link: Link): Bundle {
    return this.#bundle(this.#numberOf(link));
  }

  /** All bundles, and also those that are made while the others are being visited. */
  *bundles(): Generator<Bundle, void> {
    for (let number = 0; number < this.#bundles.rows; number++) yield this.#bundle(number);
  }

  /** Whether the parcel in a slot enters a fine cell. */
  entersFineCell(slot: number): boolean {
    return slot !== STAYS && slot < this.#fineSlots;
  }

  /** The moves of the twin of the parcel in a slot, if any of them meets a patch. */
  movesOf(slot: number): readonly Path[] {
    return this.#moves.get(slot) ?? NO_MOVES;
  }

  /** Gives a parcel that enters no fine cell a slot, and its twin the other one of the pair. */
  pair(bundle: Bundle, parcel: number, twinBundle: Bundle, twin: number): void {
    const first = this.newPair();
    this.#place(twinBundle, twin, first + 1);
    this.#place(bundle, parcel, first);
  }

  /** Gives a parcel that has no twin a slot. If it `turnsBack`, it returns as it left, and else nothing does. */
  leaveSingle(bundle: Bundle, parcel: number, turnsBack: boolean): void {
    const first = this.newPair();
    this.#place(bundle, parcel, first);
    if (turnsBack) this.copies.add([first, first + 1]);
  }

  #place({ number, slots }: Bundle, parcel: number, slot: number): void {
    slots[parcel] = slot;
    this.#bundles.values[number * this.#bundles.width + SLOTS + parcel] = slot;
  }

  #numberOf({ cell, direction }: Link): number {
    const directions = this.coarse.setup.lattice.rest;
    const key = this.#cells.indexOf(cell[0], cell[1], cell[2]) * directions + direction;
    this.#numbers[key] ||= 1 +
      this.#bundles.add([cell[0], cell[1], cell[2], direction, ...this.#noSlots]);
    return this.#numbers[key] - 1;
  }

  #bundle(number: number): Bundle {
    const { values, width } = this.#bundles;
    const start = number * width;
    const slots: number[] = [];
    for (let column = SLOTS; column < width; column++) slots.push(values[start + column]);
    const cell: Triple = [values[start], values[start + 1], values[start + 2]];
    return { number, cell, direction: values[start + 3], slots };
  }

  /** Gives a slot to the parcel whose twin ends at a place of the fine lattice, after some moves. */
  #claim({ cell, direction }: Link, slot: number, moves: readonly Path[]): void {
    const number = this.#numberOf({ cell: parentOf(cell), direction: opposite(direction) });
    this.#bundles.values[number * this.#bundles.width + SLOTS + parityOf(cell)] = slot;
    if (moves.some(({ patch }) => patch)) this.#moves.set(slot, moves);
  }
}
