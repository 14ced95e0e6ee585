/**
 * The scratch fields through which the free surface's passes communicate. None of them is part of
 * the saved state.
 */
import type { Level } from "../../grid/level.ts";
import type { Address, Buffer, Index } from "../../kernel/memory.ts";
import type { Scope } from "../../solver/scope.ts";

/** Codes for what a cell is about to do in this step. The positive codes are those of interface cells. */
export const TRANSITION = {
  /** An empty cell becomes an interface cell, at an inlet or where spray has gathered. */
  wets: -3,
  /** An empty cell's mass moves to the cell below. */
  falls: -2,
  /** A liquid or empty cell's excess mass goes to the interface cells around it. */
  shares: -1,
  /** An interface cell remains one. */
  stays: 1,
  /** An interface cell remains one, and is slowed down to the speed limit. */
  slows: 2,
  /** An interface cell has no empty neighbour, and turns liquid unless it gets one. */
  closes: 3,
  /** An interface cell has run out of mass, and turns empty unless a neighbour fills. */
  empties: 4,
  /** An interface cell is full, and turns liquid. */
  fills: 5,
} as const;

/**
 * A jet's tip can outrun any time step. An interface cell above this speed, Mach 0.52, is slowed down to it: the
 * lattice would blow up soon after. This is our own addition.
 */
export const SPEED_LIMIT = 0.3;

/** The values per cell that one pass of the free surface writes for the next. */
export class SurfaceScratch {
  readonly #buffer: Buffer;

  constructor(readonly level: Level, scope: Scope) {
    this.#buffer = scope.allocate("real", 5 + level.frame.dimensions, level.sites);
  }

  /** The cell's code from `TRANSITION`, or 0 if it does nothing. */
  transition(site: Index): Address {
    return this.#at(0, site);
  }

  /** The mass that this cell hands to each neighbour that receives some. */
  massShare(site: Index): Address {
    return this.#at(1, site);
  }

  /** 1 if this cell or a neighbour may change its phase, mass or speed in this step. */
  mayConvert(site: Index): Address {
    return this.#at(2, site);
  }

  /** 1 if this cell stands on a wall. */
  onGround(site: Index): Address {
    return this.#at(3, site);
  }

  /** 1 if an inlet pours liquid into this cell. */
  atInlet(site: Index): Address {
    return this.#at(4, site);
  }

  /** The velocity of an interface cell, and zero in any other. */
  velocity(site: Index): Address[] {
    return this.level.frame.origin.map((_, axis) => this.#at(5 + axis, site));
  }

  #at(component: number, site: Index): Address {
    return { buffer: this.#buffer, component, site };
  }
}
