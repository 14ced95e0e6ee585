/** From an expression graph to a program: common subexpressions, hoisting and fused products. */
import type { Operand, Uniform } from "./expression.ts";
import type { Buffer, LoadNode, NeighborNode, StencilEntry } from "./memory.ts";
import type { Instruction, Kernel, Operation, Program } from "./program.ts";
import { cachedCode } from "./program_cache.ts";
import { schedule } from "./schedule.ts";

const COMMUTATIVE: ReadonlySet<string> = new Set(["add", "mul"]);

/** The operations whose arguments are indices. */
const ADDRESSING: ReadonlySet<string> = new Set([
  "load",
  "loadIndex",
  "indexAdd",
  "indexMul",
  "flip",
]);

/** Returns the position of a value in a list, after appending it if it is not there. */
function positionIn<T>(list: T[], value: T, same: (a: T, b: T) => boolean = Object.is): number {
  const position = list.findIndex((known) => same(known, value));
  if (position >= 0) return position;
  list.push(value);
  return list.length - 1;
}

/** Gives every distinct value of a graph one instruction. */
class ValueNumbering {
  readonly instructions: Instruction[] = [];
  /** For each instruction, whether its value differs from cell to cell. */
  readonly varying: boolean[] = [];
  readonly buffers: Buffer[] = [];
  readonly uniforms: Uniform<"real" | "index">[] = [];
  readonly stencil: StencilEntry[] = [];
  readonly #byContent = new Map<string, number>();
  readonly #byNode = new Map<Operand, number>();

  /** Returns the id of the instruction with this content, after adding it if it is new. */
  intern(content: Omit<Instruction, "id">, varies: boolean): number {
    const key = `${content.op} ${content.immediate} ${content.args}`;
    let id = this.#byContent.get(key);
    if (id === undefined) {
      id = this.instructions.length;
      this.instructions.push({ id, ...content });
      this.varying.push(varies);
      this.#byContent.set(key, id);
    }
    return id;
  }

  /** A text that two graphs share only if they compile to the same code. */
  get signature(): string {
    return [
      ...this.#byContent.keys(),
      ...this.uniforms.map(({ type }) => type),
      ...this.buffers.map(({ type }) => type),
      ...this.stencil,
    ].join(";");
  }

  /**
   * Returns the id of the instruction for an operand. A plain number is an integer where `isIndex`
   * says so.
   */
  visit(operand: Operand, isIndex: boolean): number {
    if (typeof operand === "number") {
      const op = isIndex ? "integer" : "constant";
      const type = isIndex ? "index" : "real";
      return this.intern({ op, type, args: [], immediate: operand }, false);
    }
    let id = this.#byNode.get(operand);
    if (id === undefined) {
      const args = operand.args.map((arg) => this.visit(arg, ADDRESSING.has(operand.op)));
      if (COMMUTATIVE.has(operand.op)) args.sort((a, b) => a - b);
      const op = operand.op as Operation;
      const immediate = this.#immediate(op, operand);
      id = this.intern({ op, type: operand.type, args, immediate }, operand.varies);
      this.#byNode.set(operand, id);
    }
    return id;
  }

  #immediate(op: Operation, node: Operand): number {
    switch (op) {
      case "uniform":
        return positionIn(this.uniforms, node as Uniform);
      case "neighbor":
        return positionIn(this.stencil, (node as NeighborNode).offset, (a, b) => `${a}` === `${b}`);
      case "load":
      case "loadIndex":
        return positionIn(this.buffers, (node as LoadNode<"real">).buffer);
      default:
        return 0;
    }
  }
}

/** Folds a product into the sums that use it, where no other use keeps the product alive. */
function fuseProducts(instructions: readonly Instruction[], varying: boolean[]): Instruction[] {
  const absorbable = instructions.map(({ op, id }) => op === "mul" && varying[id]);
  for (const { op, args } of instructions) {
    args.forEach((arg, position) => {
      if (op !== "add" && !(op === "sub" && position === 1)) absorbable[arg] = false;
    });
  }

  return instructions.map((instruction) => {
    const { op, args: [a, b] } = instruction;
    const fused = (op: Operation, product: number, rest: number): Instruction => (
      { ...instruction, op, args: [...instructions[product].args, rest] }
    );
    if (op === "add" && absorbable[b]) return fused("mulAdd", b, a);
    if (op === "add" && absorbable[a]) return fused("mulAdd", a, b);
    if (op === "sub" && absorbable[b]) return fused("mulSubFrom", b, a);
    return instruction;
  });
}

/** Compiles a kernel for any back end. */
export function compile({ stores = [], sums = [], maxima = [], loop }: Kernel): Program {
  const values = new ValueNumbering();
  const effect = (op: Operation, immediate: number, args: number[]): number =>
    values.intern({ op, type: "none", args, immediate }, true);
  const effects = [
    ...sums.map((value, slot) => effect("sum", slot, [values.visit(value, false)])),
    ...maxima.map((value, k) => effect("maximum", sums.length + k, [values.visit(value, false)])),
    ...stores.map(({ buffer, component, site, value }) =>
      effect("store", positionIn(values.buffers, buffer), [
        values.visit(component, true),
        values.visit(site, true),
        values.visit(value, false),
      ])
    ),
    ...loop
      ? [effect("again", 0, [loop.next, loop.round].map((value) => values.visit(value, false)))]
      : [],
  ];

  const { varying, buffers, uniforms, stencil, signature } = values;
  const code = cachedCode(signature, () => {
    const instructions = fuseProducts(values.instructions, varying);
    return {
      prologue: instructions.filter(({ id }) => !varying[id]),
      ...schedule(instructions, varying, effects, stencil.length > 0),
    };
  });
  return {
    ...code,
    buffers,
    uniforms,
    stencil,
    sums: sums.length + maxima.length,
    maxima: maxima.length,
  };
}
