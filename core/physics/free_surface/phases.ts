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
  indexValue,
  load,
  storeAll,
} from "../../kernel/memory.ts";
import type { Kernel } from "../../kernel/program.ts";
import { HERE } from "../../solver/populations.ts";
import type { Scope } from "../../solver/scope.ts";
import type { NamedValue } from "../../solver/state_registry.ts";

/** The phase of a cell that is full. Phases are part of the checkpoint format; a site outside the level's fluid has 0. */
export const LIQUID = 1;
/** The phase of an interface cell is this plus its fill. */
export const INTERFACE = 2;
/** The phase of a cell that holds only gas. */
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

/** Whether a number that stands for a whole code is that code. */
export function isCode(value: Expr, code: number): Condition {
  return less(abs(sub(value, code)), 0.5);
}

/** 1 where a condition holds, and else 0. */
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

/** The phase of each cell of a level at two times, with its mass. */
export class Phases {
  /** Two components for the times of the phase, one for the mass, and one for the flag `busy`. */
  readonly buffer: Buffer;
  readonly #parity = indexUniform(0);

  constructor(level: Level, scope: Scope) {
    this.buffer = scope.allocate("real", 4, level.sites);
    const namedValues = (): NamedValue[] => [
      { name: "phase", component: indexValue(this.phase(0).component) },
      { name: "earlier phase", component: indexValue(this.earlier(0).component) },
      { name: "mass", component: indexValue(this.mass(0).component) },
      { name: "busy", component: indexValue(this.busy(0).component) },
    ];
    scope.registry.field("liquid/phases", this.buffer, namedValues, level, {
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
  }

  /** Makes the present phases the earlier ones, after a collision. */
  turn(): void {
    this.#parity.value ^= 1;
  }

  phase(site: Index): Address {
    return { buffer: this.buffer, component: flip(0, this.#parity), site };
  }

  /** The slot of a cell's phase before the present step. */
  earlier(site: Index): Address {
    return { buffer: this.buffer, component: flip(1, this.#parity), site };
  }

  /** The slot of the whole mass of an interface cell or an empty one, and of what a liquid cell has beyond its density. */
  mass(site: Index): Address {
    return { buffer: this.buffer, component: 2, site };
  }

  /** The slot of a flag that is 1 where the next step's mass exchange has work in the cell. */
  busy(site: Index): Address {
    return { buffer: this.buffer, component: 3, site };
  }
}
