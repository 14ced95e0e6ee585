/**
 * Keeps a weak body force from being rounded away. In f32, a step's impulse F that is below 10⁻⁷ of
 * the momentum changes no population. So each cell carries what its collision has failed to add,
 * and tries again at the next step, as in Kahan's compensated sum:
 *
 *     f* ← f* + c·r / 2   along the axes,      r ← r + F − Σ c (f* − f)
 *
 * The differences f* − f are of nearly equal numbers, and so are exact.
 */
import { rounded } from "../base/check.ts";
import { magnitude } from "../base/vector.ts";
import type { Level } from "../grid/level.ts";
import type { Precision } from "../kernel/backend.ts";
import { add, type Expr, mul, sub } from "../kernel/expression.ts";
import { type Address, load, type Store, store } from "../kernel/memory.ts";
import type { Cell } from "../lattice/cell.ts";
import { exponentsOf, moment } from "../lattice/moments.ts";
import { levelUnits } from "../lattice/units.ts";
import type { Scope } from "./scope.ts";
import type { Setup } from "./setup.ts";
import { vectorNames } from "./value_names.ts";

/** Below this share of the speed per step, f32 would round a force by more than about 0.3 %. */
const WEAK = 2 ** -15;

/** Below these shares of the speed per step, a force is lost without a carry. */
const LOST: Readonly<Record<Precision, number>> = { f16: 2 ** -11, f32: 2 ** -19, f64: 2 ** -48 };

/** Below this share, the carry itself rounds the force away. */
const LOST_WITH_CARRY = 2 ** -42;

/**
 * Whether a run can have a carry. In f16 it is the storing that rounds, which no kernel sees. A case's
 * own components replace the collision, and may leave cells without a flow.
 */
function canCarry({ components, corrections }: Setup, precision: Precision): boolean {
  return precision === "f32" && components.length === 0 && corrections.has("weakForces");
}

/** The reference speed, or without one the speed of Mach 0.1. */
function speedOf({ referenceSpeed, fluid }: Setup): number {
  return referenceSpeed ?? 0.1 * fluid.soundSpeed;
}

/** The share of the flow's speed that each component of the body force adds in a level's step. */
function sharesPerStep(setup: Setup, index: number): number[] {
  const { fluid, frame, timing, acceleration } = setup;
  const { time } = levelUnits(fluid, frame.spacing, frame.dimensions, timing, index);
  return acceleration.map((component) => Math.abs(component) * time / speedOf(setup));
}

/** The warning for a body force that a precision cannot carry. It is undefined for any other. */
export function lostForceWarning(setup: Setup, precision: Precision): string | undefined {
  const share = magnitude(sharesPerStep(setup, setup.finest));
  // Without a reference speed, the flow may be many orders slower than the guess.
  const isSpeedKnown = setup.referenceSpeed !== undefined || precision === "f16";
  const least = canCarry(setup, precision) ? LOST_WITH_CARRY : LOST[precision];
  if (share === 0 || share >= least || !isSpeedKnown) return undefined;

  const remedy = precision === "f16" ? 'Use precision: "f32".' : "Use a lower sound speed, or f64.";
  return `acceleration adds ${rounded(share, 2)} of a speed of ${rounded(speedOf(setup))} m/s in ` +
    `a step, which ${precision} rounds away, so the flow feels too little of it. ${remedy}`;
}

/** The impulse that a level's cells still owe their flow, along the axes of a weak force. */
export class ForceCarry {
  readonly #axes: readonly number[];
  readonly #buffer: Address["buffer"];

  private constructor(axes: readonly number[], level: Level, scope: Scope) {
    const names = vectorNames("impulse", level.frame.dimensions);
    this.#axes = axes;
    this.#buffer = scope.state("carried force", axes.map((axis) => names[axis]), level, {
      ifMissing: "seed",
    });
  }

  /** The carry of a level that needs one. */
  static of(setup: Setup, level: Level, scope: Scope): ForceCarry | undefined {
    if (!canCarry(setup, scope.backend.precision)) return undefined;

    const shares = sharesPerStep(setup, level.index);
    const axes = [...shares.keys()].filter((axis) => shares[axis] > 0 && shares[axis] < WEAK);
    return axes.length > 0 ? new ForceCarry(axes, level, scope) : undefined;
  }

  /** Adds a cell's carry to its collided populations, and gives the stores of its next carry. */
  apply(cell: Cell, collided: readonly Expr[]): { populations: Expr[]; stores: Store[] } {
    const { lattice, site, force } = cell;
    const slots = this.#axes.map((_, component) => ({ buffer: this.#buffer, component, site }));
    const carried = slots.map(load);

    const populations = collided.map((f, i) => {
      const c = lattice.velocities[i];
      if (magnitude(c) !== 1) return f;
      return add(f, ...this.#axes.map((axis, k) => mul(c[axis] / 2, carried[k])));
    });
    const changes = populations.map((f, i) => sub(f, cell.populations[i]));
    const stores = this.#axes.map((axis, k) => {
      const owed = sub(carried[k], moment(lattice, changes, exponentsOf(axis)));
      return store(slots[k], add(owed, force[axis]));
    });
    return { populations, stores };
  }
}
