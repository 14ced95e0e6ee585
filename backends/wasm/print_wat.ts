/**
 * Prints a program as WebAssembly text. Sweeps use whole SIMD vectors; lists use their first lane.
 */
import { bytesOf, type Precision } from "../../core/kernel/backend.ts";
import { type Instruction, isMaximum, type Program } from "../../core/kernel/program.ts";
import { isLoop, pipelineOf } from "../../core/kernel/schedule.ts";
import { type BlockLayout, blockLayout } from "../cpu/arguments.ts";
import { formatOf } from "../codegen/elementary.ts";
import { fromHalves, toHalves } from "./half_wat.ts";
import { HEAP_LIMITS, LINE, PAGE } from "../cpu/heap.ts";
import { type Stream, streamOf, streamsOf, type Strides } from "../codegen/streams.ts";

/** The machine that a module is for. */
export interface WasmTarget {
  readonly precision: Precision;
  readonly heapBytes: number;
  readonly strides: Strides;
}

/** Wasm's name for each operation that is a single vector instruction. */
const VECTOR_NAMES: Readonly<Record<string, string>> = {
  add: "add",
  sub: "sub",
  mul: "mul",
  div: "div",
  neg: "neg",
  abs: "abs",
  sqrt: "sqrt",
  min: "pmin",
  max: "pmax",
  less: "lt",
  mulAdd: "relaxed_madd",
  mulSubFrom: "relaxed_nmadd",
};

/** Wasm's name for each operation on indices. */
const INDEX_NAMES: Readonly<Record<string, string>> = {
  indexAdd: "add",
  indexMul: "mul",
  flip: "xor",
};

/**
 * Which lanes of a vector hold cells: all, only the first few at the end of a run, or the first
 * alone.
 */
type Width = "whole" | "tail" | "single";

const get = (name: string | number): string => `(local.get $${name})`;

class Printer {
  readonly #locals = new Map<string, string>([["scratch", "v128"]]);
  readonly #layout: BlockLayout;
  /** The Wasm type of an address: i32 or i64. */
  readonly #pointer: string;
  readonly #bits: number;
  readonly #lanes: number;
  /** The name of the local that holds the position, within its run, of the vector being printed. */
  #cell = "x";

  constructor(readonly program: Program, readonly target: WasmTarget) {
    this.#layout = blockLayout(program);
    this.#pointer = target.heapBytes > HEAP_LIMITS.narrow ? "i64" : "i32";
    this.#bits = target.precision === "f64" ? 64 : 32;
    this.#lanes = 128 / this.#bits;
  }

  module(shape: "sweep" | "list"): string {
    const { program } = this;
    const pointer = this.#pointer;
    const pages = this.target.heapBytes / PAGE;
    const sums = this.#scale(get("sumsLine"), LINE);
    const advance = `(local.tee $at (i32.add ${get("at")} (i32.const 1)))`;

    const code = [
      this.#set("block", pointer, this.#scale(get("blockLine"), LINE)),
      ...program.buffers.flatMap((_, k) => [
        this.#set(
          `address${k}`,
          pointer,
          this.#argument(`${pointer}.load`, this.#layout.address(k)),
        ),
        this.#set(`stride${k}`, pointer, this.#argument(`${pointer}.load`, this.#layout.stride(k))),
      ]),
      this.#statements(program.prologue, "single"),
      `(loop $next ${shape === "sweep" ? this.#run() : this.#statements(program.body, "single")}
        (br_if $next (i32.lt_u ${advance} ${get("end")})))`,
      isLoop(program) ? `(i32.store ${sums} ${get("hasWorked")})` : "",
      ...Array.from({ length: program.sums }, (_, slot) => {
        const lane = (k: number): string => `(f64x2.extract_lane ${k} ${get(`sum${slot}`)})`;
        const join = isMaximum(program, slot) ? "f64.max" : "f64.add";
        const total = shape === "sweep" ? `(${join} ${lane(0)} ${lane(1)})` : lane(0);
        return `(f64.store offset=${8 * slot} ${sums} ${total})`;
      }),
    ];

    return `(module
      (import "heap" "memory" (memory ${pointer} ${pages} ${pages} shared))
      (func (export "run") (param $blockLine i32) (param $at i32) (param $end i32) (param $sumsLine i32)
        ${[...this.#locals].map(([name, type]) => `(local $${name} ${type})`).join(" ")}
        ${code.join("\n")}))`;
  }

  /** Prints an assignment, and declares its local. */
  #set(name: string | number, type: string, value: string): string {
    this.#locals.set(`${name}`, type);
    return `(local.set $${name} ${value})`;
  }

  #argument(load: string, offset: number): string {
    return `(${load} offset=${offset} ${get("block")})`;
  }

  #widen(index: string): string {
    return this.#pointer === "i64" ? `(i64.extend_i32_u ${index})` : index;
  }

  #scale(index: string, bytes: number): string {
    return `(${this.#pointer}.mul ${this.#widen(index)} (${this.#pointer}.const ${bytes}))`;
  }

  #plus(a: string, b: string): string {
    return `(${this.#pointer}.add ${a} ${b})`;
  }

  #size(buffer: number): number {
    return bytesOf(this.program.buffers[buffer], this.target.precision);
  }

  #element(buffer: number, component: string, site: string): string {
    const row = `(${this.#pointer}.mul ${this.#widen(component)} ${get(`stride${buffer}`)})`;
    return this.#plus(
      this.#plus(get(`address${buffer}`), row),
      this.#scale(site, this.#size(buffer)),
    );
  }

  /**
   * Prints the loop over one run of cells. It is pipelined: each vector's front runs before the
   * previous vector's back.
   */
  #run(): string {
    const { program } = this;
    const pointer = this.#pointer;
    const lanes = this.#lanes;
    const { front, back, carried } = pipelineOf(program);
    const field = (k: number): string => `(i32.load offset=${4 * k} ${get("run")})`;
    const start = ({ name, buffer, fixed, variable, stencil }: Stream): string => {
      const component = variable === undefined
        ? `(i32.const ${fixed})`
        : `(i32.xor (i32.const ${fixed}) ${get(variable)})`;
      return this.#set(name, pointer, this.#element(buffer, component, field(2 + stencil)));
    };
    const at = (cell: string, part: readonly Instruction[], width: Width): string => {
      this.#cell = cell;
      return this.#statements(part, width);
    };
    const copy = (to: string, from: string): string =>
      carried.map(({ id }) => this.#set(`${to}${id}`, "v128", get(`${from}${id}`))).join(" ");
    const table = this.#argument(`${pointer}.load`, this.#layout.runs);
    const laneNumbers = `(v128.const i32x4 ${lanes === 4 ? "0 1 2 3" : "0 0 1 1"})`;

    return [
      this.#set(
        "run",
        pointer,
        this.#plus(table, this.#scale(get("at"), 4 * (2 + program.stencil.length))),
      ),
      this.#set(
        "last",
        "i32",
        `(i32.and (i32.sub ${field(1)} (i32.const 1)) (i32.const ${-lanes}))`,
      ),
      this.#set("x", "i32", "(i32.const 0)"),
      "(block $idle",
      ...isLoop(program) ? this.#skipIdle(start) : [],
      ...streamsOf(program, this.target.strides).map(start),
      at("x", front, "whole"),
      `(if (i32.lt_u ${get("x")} ${get("last")}) (then (loop $cells`,
      copy("now", ""),
      this.#set("ahead", "i32", `(i32.add ${get("x")} (i32.const ${lanes}))`),
      at("ahead", front, "whole"),
      copy("next", ""),
      copy("", "now"),
      at("x", back, "whole"),
      copy("", "next"),
      `(br_if $cells (i32.lt_u (local.tee $x ${get("ahead")}) ${get("last")})))))`,
      this.#set("left", "i32", `(i32.rem_u ${field(1)} (i32.const ${lanes}))`),
      `(if ${get("left")} (then`,
      this.#set("mask", "v128", `(i32x4.lt_s ${laneNumbers} (i32x4.splat ${get("left")}))`),
      at("x", back, "tail"),
      `) (else ${at("x", back, "whole")})))`,
    ].join("\n");
  }

  /**
   * Prints the search for the first vector in which a loop has work. If there is none, the code
   * leaves the run. It sets up only the pointers that the test needs, since most runs of an idle
   * region end here.
   */
  #skipIdle(start: (stream: Stream) => string): string[] {
    const { program } = this;
    const place = program.body.findIndex(({ op }) => op === "loop");
    const test = program.body.slice(0, place);
    const advance = `(local.tee $x (i32.add ${get("x")} (i32.const ${this.#lanes})))`;
    this.#cell = "x";
    return [
      ...streamsOf({ ...program, body: test }, this.target.strides).map(start),
      "(block $found (loop $scan",
      this.#statements(test.filter(({ op }) => op !== "neighbor"), "whole"),
      `(br_if $found ${this.#anyAboveZero(program.body[place].args[0])})`,
      `(br_if $scan (i32.le_u ${advance} ${get("last")}))`,
      "(br $idle)))",
    ];
  }

  #anyAboveZero(id: number): string {
    return `(v128.any_true (f${this.#bits}x${this.#lanes}.gt ${get(id)} (v128.const i64x2 0 0)))`;
  }

  /** Prints the address of a load or a store, as its static offset and its operand. */
  #address(access: Instruction, width: Width): [string, string] {
    const { immediate, args } = access;
    if (width === "single") return ["", this.#element(immediate, get(args[0]), get(args[1]))];
    const { name, offset } = streamOf(this.program, access, this.target.strides);
    return [
      `offset=${offset}`,
      this.#plus(get(name), this.#scale(get(this.#cell), this.#size(immediate))),
    ];
  }

  #statements(instructions: readonly Instruction[], width: Width): string {
    return instructions.map((instruction) => {
      const { id, op, type } = instruction;
      if (op === "store") return this.#store(instruction, width);
      if (op === "sum" || op === "maximum") return this.#sum(instruction, width);
      if (op === "loop" || op === "again") return this.#loop(instruction, width);
      return this.#set(id, type === "index" ? "i32" : "v128", this.#value(instruction, width));
    }).join("\n");
  }

  /** Prints the start of a loop for a `loop` instruction, and its end for `again`. */
  #loop({ id, op, args: [value, counter = id] }: Instruction, width: Width): string {
    const count = this.#set(
      counter,
      "v128",
      width === "tail" ? `(v128.and ${get(value)} ${get("mask")})` : get(value),
    );
    const goesOn = this.#anyAboveZero(counter);
    if (op === "again") return `${count} (br_if $again ${goesOn}))))`;

    const markWork = this.#set("hasWorked", "i32", "(i32.const 1)");
    return `${count} (if ${goesOn} (then ${markWork} (loop $again`;
  }

  #store(access: Instruction, width: Width): string {
    const [offset, address] = this.#address(access, width);
    const size = this.#size(access.immediate);
    const isHalf = size === 2;
    const value = get(isHalf ? "halves" : access.args[2]);
    const convert = isHalf
      ? this.#set("halves", "v128", toHalves(get(access.args[2]), "$scratch"))
      : "";
    if (width === "whole") {
      if (!isHalf) return `(v128.store ${offset} ${address} ${value})`;
      return `${convert} (v128.store64_lane ${offset} 0 ${address} (i16x8.narrow_i32x4_u ${value} ${value}))`;
    }

    // Lanes are stored from last to first. A lane past the run's end is stored at lane 0's address,
    // where lane 0 then overwrites it.
    const lanes = width === "single" ? [0] : [...new Array(this.#lanes - 1).keys()].reverse();
    return convert + lanes.map((lane) => {
      const to = lane === 0 ? address : this.#plus(
        address,
        this.#scale(`(i32.gt_u ${get("left")} (i32.const ${lane}))`, lane * size),
      );
      return `(v128.store${8 * size}_lane ${offset} ${isHalf ? 2 * lane : lane} ${to} ${value})`;
    }).join("\n");
  }

  #sum({ op, args, immediate }: Instruction, width: Width): string {
    const value = width === "tail" ? `(v128.and ${get(args[0])} ${get("mask")})` : get(args[0]);
    const high = `(i8x16.shuffle 8 9 10 11 12 13 14 15 0 1 2 3 4 5 6 7 ${value} ${value})`;

    // Sums are f64, so a vector of four f32 is added in two halves.
    const halves = width === "single" ? [value] : [value, high];
    const terms = this.#bits === 64
      ? [value]
      : halves.map((half) => `(f64x2.promote_low_f32x4 ${half})`);
    const join = op === "maximum" ? "f64x2.pmax" : "f64x2.add";
    const total = terms.reduce((sum, term) => `(${join} ${sum} ${term})`, get(`sum${immediate}`));
    return this.#set(`sum${immediate}`, "v128", total);
  }

  #value(instruction: Instruction, width: Width): string {
    const { id, op, type, immediate } = instruction;
    const args = instruction.args.map(get);
    const splat = `v128.load${this.#bits}_splat`;
    const shape = `${this.#bits}x${this.#lanes}`;
    const mantissa = `(i32.const ${formatOf(this.target.precision).mantissa})`;
    const load = (how: string): string => `(${how} ${this.#address(instruction, width).join(" ")})`;
    switch (op) {
      case "constant":
        return this.#argument(splat, this.#layout.constants.get(id)!.offset);
      case "uniform":
        return this.#argument(
          type === "index" ? "i32.load" : splat,
          this.#layout.uniform(immediate),
        );
      case "integer":
        return `(i32.const ${immediate})`;
      case "item":
        return get("at");
      case "loadIndex":
        return load("i32.load");
      case "load":
        if (this.#size(immediate) !== 2) return load(width === "single" ? splat : "v128.load");
        return fromHalves(
          width === "single" ? `(i32x4.splat ${load("i32.load16_s")})` : load("v128.load16x4_s"),
        );
      case "select":
        return `(i${shape}.relaxed_laneselect ${args[1]} ${args[2]} ${args[0]})`;
      case "lowBitsToExponent":
        return `(i${shape}.shl ${args[0]} ${mantissa})`;
      case "exponentToLowBits":
        return `(v128.or (i${shape}.shr_u ${args[0]} ${mantissa}) ${args[1]})`;
      default: {
        const name = type === "index" ? `i32.${INDEX_NAMES[op]}` : `f${shape}.${VECTOR_NAMES[op]}`;
        return `(${name} ${args.join(" ")})`;
      }
    }
  }
}

/**
 * Prints a module that exports the program as `run`. The program must have been through `lower`.
 */
export function printWat(program: Program, shape: "sweep" | "list", target: WasmTarget): string {
  return new Printer(program, target).module(shape);
}
