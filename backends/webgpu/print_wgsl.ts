/**
 * Prints a program as WGSL. A workgroup takes a piece of a run, or of a list.
 *
 * Binding 0 holds the arguments as 32-bit words: the number of pieces or items, where the sums go,
 * each buffer's elements per component, and the uniforms. Binding 1 is the table of pieces, binding
 * 2 takes the sums, and the buffers' pages follow.
 */
import { HALF_SCALE } from "../../core/kernel/backend.ts";
import type { Instruction, Program } from "../../core/kernel/program.ts";
import { INFIX } from "../codegen/infix.ts";

/**
 * The invocations per workgroup. A piece, which is the part of a run that one workgroup takes, has
 * at most so many cells.
 */
export const WORKGROUP = 64;

/** The binding of the first page. */
export const FIRST_PAGE = 3;

/** The number of argument words before the strides. */
export const FIXED_WORDS = 2;

/**
 * How a buffer's components are spread over pages. A page is one GPU buffer, whose size the device
 * limits.
 */
export interface Paging {
  readonly pages: number;
  readonly componentsPerPage: number;
  readonly isHalf: boolean;
}

/** The number of argument words, in whole vectors of four. */
export function argumentWords({ buffers, uniforms }: Program): number {
  return 4 * Math.ceil((FIXED_WORDS + buffers.length + uniforms.length) / 4);
}

/** Constants are clamped to this size, since WGSL has no infinity. */
const LARGEST = 3.4e38;

/**
 * WGSL lets `f16(x)` round either way, and a device that always rounds towards zero drains the flow's energy. So this rounds to
 * the nearest half, and to even, in the bits of an f32, which the conversion then holds exactly. What is too large or NaN
 * becomes the largest half, which counts as blown up. A device may flush the subnormal halves, which are below 2e-9.
 */
const NEAREST_HALF = `fn nearestHalf(x: f32) -> f32 {
  let bits = bitcast<u32>(x);
  let size = bits & 0x7fffffffu;
  let nearest = min((size + 0xfffu + ((size >> 13u) & 1u)) & 0xffffe000u, 0x477fe000u);
  return select(bitcast<f32>(nearest | (bits & 0x80000000u)), round(x * 0x1p24) * 0x1p-24, size < 0x38800000u);
}`;

/** WGSL may assume that there is no NaN, so a comparison looks for one in the bits. */
const IS_NUMBER =
  "fn isNumber(x: f32) -> bool { return (bitcast<u32>(x) & 0x7fffffffu) <= 0x7f800000u; }";

/** Prints a read of one argument word. */
function word(index: number): string {
  return `words[${index >> 2}][${index & 3}]`;
}

class Printer {
  readonly #byId: ReadonlyMap<number, Instruction>;

  constructor(readonly program: Program, readonly paging: readonly Paging[]) {
    this.#byId = new Map(program.prologue.map((instruction) => [instruction.id, instruction]));
  }

  shader(shape: "sweep" | "list"): string {
    const { program, paging } = this;
    const slots = [...new Array(program.sums).keys()];
    const lines = (instructions: readonly Instruction[]): string =>
      instructions.map((instruction) => this.#statement(instruction)).join("\n");
    const pages = program.buffers.flatMap(({ type }, buffer) => {
      const real = paging[buffer].isHalf ? "f16" : "f32";
      const array = `array<${type === "index" ? "u32" : real}>`;
      return Array.from({ length: paging[buffer].pages }, (_, k) => `page${buffer}_${k}: ${array}`);
    });
    const bindings = pages.map((page, k) =>
      `@group(0) @binding(${FIRST_PAGE + k}) var<storage, read_write> ${page};`
    );

    const count = word(0);
    const loop = shape === "sweep"
      ? `for (var piece = group.x; piece < ${count}; piece += groups.x) {
          let run = piece * ${2 + program.stencil.length}u;
          if (lane < pieces[run + 1u]) { ${lines(program.body)} }
        }`
      : `for (var item = group.x * ${WORKGROUP}u + lane; item < ${count}; item += groups.x * ${WORKGROUP}u) {
          ${lines(program.body)}
        }`;
    const partials = `var<workgroup> partial: array<array<f32, ${WORKGROUP}>, ${program.sums}>;`;
    const largest = `if (slot >= ${program.sums - program.maxima}u) {
          total = 0.0;
          for (var k = 0u; k < ${WORKGROUP}u; k++) { total = max(total, partial[slot][k]); }
        }`;
    const reduction = `
      ${slots.map((slot) => `partial[${slot}][lane] = sum${slot};`).join("\n")}
      workgroupBarrier();
      for (var slot = lane; slot < ${program.sums}u; slot += ${WORKGROUP}u) {
        var total = 0.0;
        for (var k = 0u; k < ${WORKGROUP}u; k += 8u) {
          total += ((partial[slot][k] + partial[slot][k + 1u]) + (partial[slot][k + 2u] + partial[slot][k + 3u])) +
            ((partial[slot][k + 4u] + partial[slot][k + 5u]) + (partial[slot][k + 6u] + partial[slot][k + 7u]));
        }
        ${program.maxima > 0 ? largest : ""}
        sums[${word(1)} + group.x * ${program.sums}u + slot] = total;
      }`;

    return `${paging.some(({ isHalf }) => isHalf) ? `enable f16;\n${NEAREST_HALF}` : ""}
      ${IS_NUMBER}
      @group(0) @binding(0) var<uniform> words: array<vec4<u32>, ${argumentWords(program) / 4}>;
      @group(0) @binding(1) var<storage, read> pieces: array<u32>;
      @group(0) @binding(2) var<storage, read_write> sums: array<f32>;
      ${bindings.join("\n")}
      ${program.sums > 0 ? partials : ""}
      @compute @workgroup_size(${WORKGROUP})
      fn run(
        @builtin(workgroup_id) group: vec3<u32>,
        @builtin(num_workgroups) groups: vec3<u32>,
        @builtin(local_invocation_index) lane: u32,
      ) {
        ${slots.map((slot) => `var sum${slot} = 0.0;`).join("\n")}
        ${lines(program.prologue)}
        ${loop}
        ${program.sums > 0 ? reduction : ""}
      }`;
  }

  /** The values that a component may take, if they are few enough to be known. */
  #possibleValues(id: number): number[] | undefined {
    const instruction = this.#byId.get(id);
    if (instruction?.op === "integer") return [instruction.immediate];
    if (instruction?.op !== "flip") return undefined;
    return this.#possibleValues(instruction.args[0])?.flatMap((value) => [value, value ^ 1]);
  }

  /**
   * Prints the statement that `use` makes of an element. It branches on the element's page only
   * where that is not known.
   */
  #access(
    { immediate: buffer, args: [component, site] }: Instruction,
    use: (element: string) => string,
  ): string {
    const { pages, componentsPerPage } = this.paging[buffer];
    const possible = this.#possibleValues(component)?.map((value) =>
      Math.floor(value / componentsPerPage)
    );
    const candidates = [...new Array(pages).keys()].filter((page) =>
      possible?.includes(page) ?? true
    );
    return candidates.map((page, k) => {
      const within = page === 0
        ? `v${component}`
        : `(v${component} - ${page * componentsPerPage}u)`;
      const statement = use(
        `page${buffer}_${page}[${within} * ${word(FIXED_WORDS + buffer)} + v${site}]`,
      );
      if (candidates.length === 1) return statement;
      const test = k < candidates.length - 1
        ? `if (v${component} < ${(page + 1) * componentsPerPage}u)`
        : "";
      return `${test} { ${statement} }`;
    }).join(" else ");
  }

  #statement(instruction: Instruction): string {
    const { id, op, type, args, immediate } = instruction;
    if (op === "sum") return `sum${immediate} += v${args[0]};`;
    if (op === "maximum") return `sum${immediate} = max(sum${immediate}, v${args[0]});`;
    if (op === "loop") return `var v${id} = v${args[0]}; while (v${id} > 0.0) {`;
    if (op === "again") return `v${args[1]} = v${args[0]}; }`;
    if (op !== "store" && op !== "load" && op !== "loadIndex") {
      return `let v${id} = ${this.#value(instruction)};`;
    }
    const { isHalf } = this.paging[immediate];
    if (op === "store") {
      const value = isHalf ? `f16(nearestHalf(v${args[2]} * ${HALF_SCALE}.0))` : `v${args[2]}`;
      return this.#access(instruction, (element) => `${element} = ${value};`);
    }
    const read = this.#access(
      instruction,
      (element) => `v${id} = ${isHalf ? `f32(${element}) * ${1 / HALF_SCALE}` : element};`,
    );
    return `var v${id}: ${type === "index" ? "u32" : "f32"}; ${read}`;
  }

  #value({ op, type, args, immediate }: Instruction): string {
    const [a, b, c] = args.map((id) => `v${id}`);
    switch (op) {
      case "constant":
        return `f32(${Math.max(-LARGEST, Math.min(LARGEST, immediate)).toExponential()})`;
      case "integer":
        return `${immediate}u`;
      case "uniform": {
        const bits = word(FIXED_WORDS + this.program.buffers.length + immediate);
        return type === "index" ? bits : `bitcast<f32>(${bits})`;
      }
      case "item":
        return "item";
      case "neighbor":
        return `pieces[run + ${2 + immediate}u] + lane`;
      case "neg":
        return `-${a}`;
      case "less": {
        const varying = args.filter((id) => !this.#byId.has(id));
        return [`(${a} < ${b})`, ...varying.map((id) => `isNumber(v${id})`)].join(" & ");
      }
      case "select":
        return `select(${c}, ${b}, ${a})`;
      case "mulAdd":
        return `fma(${a}, ${b}, ${c})`;
      case "mulSubFrom":
        return `fma(-${a}, ${b}, ${c})`;
      default:
        // WGSL has the remaining functions under their own names.
        return op in INFIX
          ? `${a} ${INFIX[op]} ${b}`
          : `${op}(${args.map((id) => `v${id}`).join(", ")})`;
    }
  }
}

/**
 * Prints a shader whose entry point is `run`. `paging` has an entry for each of the program's
 * buffers.
 */
export function printWgsl(
  program: Program,
  shape: "sweep" | "list",
  paging: readonly Paging[],
): string {
  return new Printer(program, paging).shader(shape);
}
