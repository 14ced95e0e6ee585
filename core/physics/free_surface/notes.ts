/** What the passes of one step tell each other. None of it outlives the step. */
import type { Level } from "../../grid/level.ts";
import type { Address, Buffer, Index } from "../../kernel/memory.ts";
import type { Scope } from "../../solver/scope.ts";

/** What a cell is about to do. Those above 0 are an interface cell's. */
export const NEWS = {
  /** An empty cell turns wet by itself. */
  wakes: -3,
  /** Its mass moves to the cell below. */
  falls: -2,
  /** Its mass goes to the interface cells around it. */
  shares: -1,
  stays: 1,
  /** It stays, and is slowed down. */
  brakes: 2,
  /** It has no empty neighbour, and turns liquid unless it gets one. */
  closes: 3,
  empties: 4,
  fills: 5,
} as const;

/**
 * A jet's tip can outrun any time step. An interface cell above this speed, Mach 0.52, is slowed down to it: the
 * lattice would blow up soon after. This is our own addition.
 */
export const TOP_SPEED = 0.3;

export class Notes {
  readonly #buffer: Buffer;

  constructor(readonly level: Level, scope: Scope) {
    this.#buffer = scope.allocate("real", 5 + level.frame.dimensions, level.sites);
  }

  news(site: Index): Address {
    return this.#at(0, site);
  }

  /** The mass that each taker gets. */
  share(site: Index): Address {
    return this.#at(1, site);
  }

  /** 1 if it or a neighbour may have news. */
  stamp(site: Index): Address {
    return this.#at(2, site);
  }

  /** 1 if it stands on a wall. */
  ground(site: Index): Address {
    return this.#at(3, site);
  }

  /** 1 if an inlet pours into it. */
  tap(site: Index): Address {
    return this.#at(4, site);
  }

  /** Zero but in interface cells. */
  velocity(site: Index): Address[] {
    return this.level.frame.origin.map((_, axis) => this.#at(5 + axis, site));
  }

  #at(component: number, site: Index): Address {
    return { buffer: this.#buffer, component, site };
  }
}
