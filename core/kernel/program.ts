/** A kernel as back ends receive it: straight-line code in single-assignment form. */
import type { Expr, RealOperation, Uniform } from "./expression.ts";
import type { Buffer, StencilEntry, Store } from "./memory.ts";

/**
 * What is done for each cell of a sweep or item of a list. Loads see memory as it was before the
 * kernel's stores. No cell or item may write what another of the same launch uses or writes, unless all agree on the value.
 */
export interface Kernel {
  readonly stores?: readonly Store[];
  /** Values to add up over the launch. */
  readonly sums?: readonly Expr[];
  /**
   * Makes a sweep without sums a loop. `round`, from `firstRound`, takes the value `next` after each pass, and the
   * loop ends when it is 0. Later passes see the stores of earlier ones. A cell is also passed through while others of
   * its vector go on: it must then store what is there, and keep its 0.
   */
  readonly loop?: { readonly round: Expr; readonly next: Expr };
}

/**
 * | Operation | Type | Meaning |
 * |---|---|---|
 * | `constant`, `integer` | real, index | `immediate` itself |
 * | `uniform` | real, index | `uniforms[immediate].value` |
 * | `item` | index | the list's item |
 * | `neighbor` | index | the site at `stencil[immediate]` from the sweep's cell |
 * | `indexAdd`, `indexMul`, `flip` | index | a + b, a · b, a xor b where b is 0 or 1 |
 * | `load`, `loadIndex` | real, index | `buffers[immediate]` at (component, site) |
 * | `store` | none | (component, site, value) into `buffers[immediate]` |
 * | `sum` | none | adds its argument to sum number `immediate` |
 * | `loop` | real | starts as its argument, and repeats what follows while it is above 0 |
 * | `again` | none | gives `loop` its next value, and ends the body |
 * | `less` | condition | a < b |
 * | `select` | real | (condition, ifTrue, ifFalse) |
 * | `mulAdd`, `mulSubFrom` | real | c + a · b and c − a · b, fused or not |
 *
 * The last two operations move bits between a float's exponent and its lowest bits. They occur only
 * in a back end's own series for exp and log.
 */
export type Operation =
  | RealOperation
  | "constant"
  | "integer"
  | "uniform"
  | "item"
  | "neighbor"
  | "indexAdd"
  | "indexMul"
  | "flip"
  | "load"
  | "loadIndex"
  | "store"
  | "sum"
  | "loop"
  | "again"
  | "less"
  | "mulAdd"
  | "mulSubFrom"
  | "lowBitsToExponent"
  | "exponentToLowBits";

/** One step of a program. `args` are the `id`s of earlier instructions. */
export interface Instruction {
  readonly id: number;
  readonly op: Operation;
  readonly type: "real" | "index" | "condition" | "none";
  readonly args: readonly number[];
  readonly immediate: number;
}

/**
 * A compiled kernel. Its instructions name buffers and uniforms by position only, so the same
 * model on another level or in another run gives the same instructions.
 *
 * In a sweep, the site of every load and store is a `neighbor` instruction, and its component
 * comes from the prologue.
 */
export interface Program {
  /** What is the same for all cells: computed once. */
  readonly prologue: readonly Instruction[];
  /** What is done per cell or item, in an order that keeps few values alive. */
  readonly body: readonly Instruction[];
  /**
   * In a sweep, the instructions before this position store nothing, and end in slow ones such as
   * divisions. A processor does well to run them one vector ahead of the rest. 0 if there are none.
   */
  readonly waist: number;
  readonly buffers: readonly Buffer[];
  readonly uniforms: readonly Uniform<"real" | "index">[];
  readonly stencil: readonly StencilEntry[];
  /** The number of sums. */
  readonly sums: number;
}
