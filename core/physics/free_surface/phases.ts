/** What a level keeps of its cells' phases. */
import type { Level } from "../../grid/level.ts";
import {
  abs,
  type Condition,
  type Expr,
  firstRound,
  less,
  max,
  min,
  select,
  sub,
} from "../../kernel/expression.ts";
import {
  type Address,
  type Buffer,
  flip,
  type Index,
  indexUniform,
  load,
  storeAll,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import type { Scope } from "../../solver/scope.ts";
import { HERE } from "../../solver/populations.ts";

/** A cell's phase is one number. An interface cell adds its fill, and what is not the level's has 0. */
export const LIQUID = 1;
export const INTERFACE = 2;
export const EMPTY = 4;

export function isEmpty(phase: Expr): Condition {
  return less(EMPTY - 0.5, phase);
}

export function isLiquid(phase: Expr): Condition {
  return isCode(phase, LIQUID);
}

export function isInterface(phase: Expr): Condition {
  return less(abs(sub(phase, INTERFACE + 0.5)), 1);
}

export function isCode(value: Expr, code: number): Condition {
  return less(abs(sub(value, code)), 0.5);
}

/** 1 or 0. */
export function flag(condition: Condition): Expr {
  return select(condition, 1, 0);
}

export function clamp(value: Expr, low: Expr, high: Expr): Expr {
  return min(max(value, low), high);
}

/** The fill that a phase stands for. A wall counts as full. */
export function fillIn(phase: Expr): Expr {
  return select(isInterface(phase), sub(phase, INTERFACE), select(isEmpty(phase), 0, 1));
}

/** A sweep that passes over the vectors in which no cell has a value above 0. */
export function onlyWhere(value: Expr, { stores }: Kernel): Kernel {
  return { stores, loop: { round: firstRound(value), next: 0 } };
}

export class Phases {
  /** Two times of the phase, then the mass, then whether the surface has work in the cell. */
  readonly buffer: Buffer;
  readonly #parity = indexUniform(0);

  constructor(level: Level, scope: Scope) {
    this.buffer = scope.state("phases", 4, level.stored, {
      view: {
        read: (at) => [this.phase(at(HERE)), this.mass(at(HERE)), this.busy(at(HERE))].map(load),
        write: (at, [phase, ...rest]) => {
          const site = at(HERE);
          return storeAll(
            [this.phase(site), this.earlier(site), this.mass(site), this.busy(site)],
            [phase, phase, ...rest],
          );
        },
      },
    });
    scope.registry.numbers("parity", this.#parity, "value");
  }

  /** After a collision: the phases become the earlier ones. */
  turn(): void {
    this.#parity.value ^= 1;
  }

  phase(site: Index): Address {
    return { buffer: this.buffer, component: flip(0, this.#parity), site };
  }

  earlier(site: Index): Address {
    return { buffer: this.buffer, component: flip(1, this.#parity), site };
  }

  /** All of an interface cell's or an empty one's, and what a liquid cell has beyond its density. */
  mass(site: Index): Address {
    return { buffer: this.buffer, component: 2, site };
  }

  busy(site: Index): Address {
    return { buffer: this.buffer, component: 3, site };
  }
}
