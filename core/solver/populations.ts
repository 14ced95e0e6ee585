/**
 * A level's populations, streamed in place (Esoteric Pull, Lehmann 2022).
 *
 * The link between two neighbouring cells has two slots, stored at the cell that the even direction
 * points to. Each of the two cells reads one slot and writes the same one back, and at the next step
 * they swap: that is all the streaming there is. Nothing outside this file knows the pattern.
 */
import type { Triple } from "../base/triple.ts";
import type { Level } from "../grid/level.ts";
import type { Expr, Uniform } from "../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  flip,
  type Index,
  indexUniform,
  indexValue,
  load,
  neighbor,
  type NeighborNode,
  type Offset,
  type Reach,
  storeAll,
} from "../kernel/memory.ts";
import { directionOf, type Lattice, opposite } from "../lattice/lattice.ts";
import type { Scope } from "./scope.ts";
import type { LinkSlots, NamedValue } from "./state_registry.ts";
import { directionNames } from "./value_names.ts";

/** How a kernel finds the site at an offset from the cell that it works on. */
export type SiteAt = (offset: Reach) => Index;

/** The offset of a cell from itself. */
export const HERE: Offset = [0, 0, 0];

/** For a list kernel: the sites of a cell, from columns that `Populations.sitesOf` has filled. */
export function sitesFrom(lattice: Lattice, columns: readonly Index[]): SiteAt {
  return ([x, y, z]) => columns[directionOf(lattice, [x, y, z]) / 2];
}

/** The name and the place of the population in a slot that a sweep addresses. */
function namedValueAt(name: string, { component, site }: Address): NamedValue {
  const offset = (site as NeighborNode).offset as Offset;
  return { name, component: indexValue(component), offset };
}

/** One set of populations. A link is named by its site, from `linkSite`, and the direction in which it leaves its cell. */
export class Populations implements LinkSlots {
  readonly buffer: Buffer;
  /** The number of collisions begun, modulo 2. It starts at 0 after a resume or a regrid too. */
  readonly parity: Uniform<"index"> = indexUniform(0);
  #streamsInPlace = true;

  /** `key` is what a checkpoint calls the set. */
  constructor(
    readonly lattice: Lattice,
    readonly level: Level,
    scope: Scope,
    readonly key: string = "populations",
  ) {
    this.buffer = scope.allocate("population", lattice.velocities.length, level.sites);
    scope.registry.field(key, this.buffer, () => this.#namedValues(), level, {
      links: this,
      view: {
        read: (at) => this.beforeCollision(at).map(load),
        write: (at, values) => storeAll(this.beforeCollision(at), values),
      },
    });
  }

  /** Tells checkpoints that the owner streams the set by itself, and keeps a cell's direction i in component i of its own site. */
  keepAtOwnCells(): void {
    this.#streamsInPlace = false;
  }

  /** Starts a step: the slots by which populations arrived become those by which they leave. */
  turn(): void {
    this.parity.value ^= 1;
  }

  /** The site of the link that leaves an active cell in a moving direction. */
  linkSite(cell: Triple, direction: number): number {
    const { level, lattice } = this;
    return level.site(
      direction % 2 === 0 ? level.frame.step(cell, lattice.velocities[direction]) : cell,
    );
  }

  /** Every site at which an active cell has slots. */
  sitesOf(cell: Triple): number[] {
    return Array.from(
      { length: this.lattice.rest / 2 + 1 },
      (_, pair) => this.linkSite(cell, 2 * pair),
    );
  }

  /** The slot of what the cell sent along a link at its last collision. */
  leaving(site: Index, direction: Index): Address {
    return { buffer: this.buffer, component: flip(flip(direction, 1), this.parity), site };
  }

  /** The slot of what comes back along that link for the cell's next collision. */
  arriving(site: Index, direction: Index): Address {
    return { buffer: this.buffer, component: flip(direction, this.parity), site };
  }

  /** The slot of each population of a cell after its last collision. */
  afterCollision(at: SiteAt): Address[] {
    return this.#slots(at, (i) => this.leaving(this.#linkAt(at, i), i));
  }

  /** The slot of each population of a cell before its next collision. */
  beforeCollision(at: SiteAt): Address[] {
    return this.#slots(at, (i) => this.arriving(this.#linkAt(at, opposite(i)), opposite(i)));
  }

  /** Where each cell has left what it sent along each moving velocity. */
  sentValues(): (NamedValue & { readonly direction: Triple })[] {
    if (!this.#streamsInPlace) return [];
    const { rest, velocities } = this.lattice;
    return this.afterCollision(neighbor).slice(0, rest).map((slot, i) => (
      { ...namedValueAt("population", slot), direction: velocities[i] }
    ));
  }

  /** What a collision that has just been begun by `turn` finds in the cell. */
  colliding(at: SiteAt): Expr[] {
    const slots = this.afterCollision(at);
    return slots.map((slot, i) => load(i === this.lattice.rest ? slot : slots[opposite(i)]));
  }

  #namedValues(): NamedValue[] {
    const names = directionNames(this.lattice);
    return this.#streamsInPlace
      ? this.beforeCollision(neighbor).map((slot, i) => namedValueAt(names[i], slot))
      : names.map((name, component) => ({ name, component }));
  }

  #linkAt(at: SiteAt, direction: number): Index {
    return at(direction % 2 === 0 ? this.lattice.velocities[direction] : HERE);
  }

  #slots(at: SiteAt, moving: (direction: number) => Address): Address[] {
    const { buffer, lattice: { rest, velocities } } = this;
    return velocities.map((_, i) =>
      i === rest ? { buffer, component: rest, site: at(HERE) } : moving(i)
    );
  }
}
