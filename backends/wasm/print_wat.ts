/** Prints a program as WebAssembly text. Sweeps use whole SIMD vectors; lists use their first lane. */
import type { Precision } from "../../core/backend.ts";
import type { Instruction, Program } from "../../core/kernel/program.ts";
import { type BlockLayout, blockLayout } from "./arguments.ts";
import { formatOf } from "./elementary.ts";
import { HEAP_LIMITS, LINE } from "./heap.ts";

/** The machine that a module is for. */
export interface WasmTarget {
  readonly precision: Precision;
  readonly wide: boolean;
}

/** The instructions that differ from a vector instruction in name only. */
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

const INDEX_NAMES: Readonly<Record<string, string>> = {
  indexAdd: "add",
  indexMul: "mul",
  flip: "xor",
};

/** How much of a vector is real work. */
type Width = "whole" | "tail" | "single";

const get = (name: string | number): string => `(local.get $${name})`;

class Printer {
  readonly #locals = new Map<string | number, string>();
  readonly #layout: BlockLayout;
  /** The type of an address. */
  readonly #pointer: string;
  readonly #bits: number;
  readonly #lanes: number;
  readonly #vector: string;

  constructor(readonly program: Program, readonly target: WasmTarget) {
    this.#layout = blockLayout(program);
    this.#pointer = target.wide ? "i64" : "i32";
    this.#bits = target.precision === "f64" ? 64 : 32;
    this.#lanes = 128 / this.#bits;
    this.#vector = `f${this.#bits}x${this.#lanes}`;
  }

  module(shape: "sweep" | "list"): string {
    const { program, target } = this, pointer = this.#pointer;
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
      ...program.prologue.map((instruction) => this.#statement(instruction, "single")),
      shape === "sweep" ? this.#sweep() : this.#list(),
      ...Array.from({ length: program.sums }, (_, slot) => {
        const lane = (k: number): string => `(f64x2.extract_lane ${k} ${get(`sum${slot}`)})`;
        const total = shape === "sweep" ? `(f64.add ${lane(0)} ${lane(1)})` : lane(0);
        return `(f64.store offset=${8 * slot} ${this.#scale(get("sumsLine"), LINE)} ${total})`;
      }),
    ];
    const pages = (target.wide ? HEAP_LIMITS.wide : HEAP_LIMITS.narrow) / 65536;
    return `(module
      (import "heap" "memory" (memory ${target.wide ? "i64" : ""} 1 ${pages} shared))
      (func (export "run") (param $blockLine i32) (param $at i32) (param $end i32) (param $sumsLine i32)
        ${[...this.#locals].map(([name, type]) => `(local $${name} ${type})`).join(" ")}
        ${code.join("\n")}))`;
  }

  #set(name: string | number, type: string, value: string): string {
    this.#locals.set(name, type);
    return `(local.set $${name} ${value})`;
  }

  #argument(load: string, offset: number): string {
    return `(${load} offset=${offset} ${get("block")})`;
  }

  #widen(index: string): string {
    return this.target.wide ? `(i64.extend_i32_u ${index})` : index;
  }

  #scale(index: string, bytes: number): string {
    return `(${this.#pointer}.mul ${this.#widen(index)} (${this.#pointer}.const ${bytes}))`;
  }

  #plus(a: string, b: string): string {
    return `(${this.#pointer}.add ${a} ${b})`;
  }

  #element(buffer: number, component: string, site: string): string {
    const row = `(${this.#pointer}.mul ${this.#widen(component)} ${get(`stride${buffer}`)})`;
    const size = this.program.buffers[buffer].type === "index" ? 4 : this.#bits / 8;
    return this.#plus(this.#plus(get(`address${buffer}`), row), this.#scale(site, size));
  }

  /** Repeats `body` for `$at` up to `$end`, of which there is at least one. */
  #loop(body: readonly string[]): string {
    return `(loop $next ${body.join("\n")}
      (br_if $next (i32.lt_u (local.tee $at (i32.add ${get("at")} (i32.const 1))) ${get("end")})))`;
  }

  #list(): string {
    return this.#loop(
      this.program.body.map((instruction) => this.#statement(instruction, "single")),
    );
  }

  #sweep(): string {
    const { body, stencil } = this.program, pointer = this.#pointer, lanes = this.#lanes;
    const field = (k: number): string => `(i32.load offset=${4 * k} ${get("run")})`;
    const streams = new Map(
      body.filter(({ op }) => op === "load" || op === "store").map(({ immediate, args }) => [
        streamName(immediate, args),
        this.#element(
          immediate,
          get(args[0]),
          field(2 + body.find(({ id }) => id === args[1])!.immediate),
        ),
      ]),
    );
    const statements = (width: Width): string =>
      body.filter(({ op }) => op !== "neighbor").map((instruction) =>
        this.#statement(instruction, width)
      ).join("\n");
    const table = this.#argument(`${pointer}.load`, this.#layout.runs);
    const laneNumbers = lanes === 4 ? "0 1 2 3" : "0 0 1 1";
    return this.#loop([
      this.#set(
        "run",
        pointer,
        this.#plus(table, this.#scale(get("at"), 4 * (2 + stencil.length))),
      ),
      ...[...streams].map(([name, address]) => this.#set(name, pointer, address)),
      this.#set("x", pointer, `(${pointer}.const 0)`),
      this.#set("whole", pointer, this.#scale(`(i32.div_u ${field(1)} (i32.const ${lanes}))`, 16)),
      `(if (${pointer}.ne ${get("whole")} (${pointer}.const 0)) (then (loop $cells ${
        statements("whole")
      }
        (br_if $cells (${pointer}.lt_u (local.tee $x ${
        this.#plus(get("x"), `(${pointer}.const 16)`)
      }) ${get("whole")})))))`,
      this.#set("left", "i32", `(i32.rem_u ${field(1)} (i32.const ${lanes}))`),
      `(if ${get("left")} (then`,
      this.#set(
        "mask",
        "v128",
        `(i32x4.lt_s (v128.const i32x4 ${laneNumbers}) (i32x4.splat ${get("left")}))`,
      ),
      ...this.#tailLanes().map((lane) =>
        this.#set(
          `lane${lane}`,
          pointer,
          this.#scale(`(i32.gt_u ${get("left")} (i32.const ${lane}))`, lane * this.#bits / 8),
        )
      ),
      statements("tail"),
      "))",
    ]);
  }

  /** The lanes that a tail may fill, last first. One that it does not fill is aimed at lane 0. */
  #tailLanes(): number[] {
    return Array.from({ length: this.#lanes - 1 }, (_, k) => this.#lanes - 2 - k);
  }

  #address({ immediate, args }: Instruction, width: Width): string {
    return width === "single"
      ? this.#element(immediate, get(args[0]), get(args[1]))
      : this.#plus(get(streamName(immediate, args)), get("x"));
  }

  #statement(instruction: Instruction, width: Width): string {
    const { id, op, type, args, immediate } = instruction;
    if (op === "store") {
      const address = this.#address(instruction, width), value = get(args[2]);
      const storeLane = (lane: number, to: string): string =>
        `(v128.store${this.#bits}_lane ${lane} ${to} ${value})`;
      if (width === "whole") return `(v128.store ${address} ${value})`;
      if (width === "single") return storeLane(0, address);
      return this.#tailLanes().map((lane) =>
        storeLane(lane, this.#plus(address, get(`lane${lane}`)))
      ).join("\n");
    }
    if (op === "sum") {
      const value = width === "tail" ? `(v128.and ${get(args[0])} ${get("mask")})` : get(args[0]);
      const high = `(i8x16.shuffle 8 9 10 11 12 13 14 15 0 1 2 3 4 5 6 7 ${value} ${value})`;
      const halves = this.#bits === 64
        ? [value]
        : (width === "single" ? [value] : [value, high]).map((half) =>
          `(f64x2.promote_low_f32x4 ${half})`
        );
      return this.#set(
        `sum${immediate}`,
        "v128",
        halves.reduce((sum, half) => `(f64x2.add ${sum} ${half})`, get(`sum${immediate}`)),
      );
    }
    return this.#set(id, type === "index" ? "i32" : "v128", this.#value(instruction, width));
  }

  #value(instruction: Instruction, width: Width): string {
    const { id, op, type, immediate } = instruction, args = instruction.args.map(get);
    const splat = `v128.load${this.#bits}_splat`, integers = `i${this.#bits}x${this.#lanes}`;
    const mantissa = `(i32.const ${formatOf(this.target.precision).mantissa})`;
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
        return `(i32.load ${this.#address(instruction, width)})`;
      case "load":
        return `(${width === "single" ? splat : "v128.load"} ${this.#address(instruction, width)})`;
      case "select":
        return `(${integers}.relaxed_laneselect ${args[1]} ${args[2]} ${args[0]})`;
      case "lowBitsToExponent":
        return `(${integers}.shl ${args[0]} ${mantissa})`;
      case "exponentToLowBits":
        return `(v128.or (${integers}.shr_u ${args[0]} ${mantissa}) ${args[1]})`;
      default:
        return type === "index"
          ? `(i32.${INDEX_NAMES[op]} ${args.join(" ")})`
          : `(${this.#vector}.${VECTOR_NAMES[op]} ${args.join(" ")})`;
    }
  }
}

/** The local that points to where a run's cells have one component of one buffer. */
function streamName(buffer: number, [component, site]: readonly number[]): string {
  return `stream${buffer}_${component}_${site}`;
}

/** A module that exports the program as `run`. The program has no exp, log or atan left. */
export function printWat(program: Program, shape: "sweep" | "list", target: WasmTarget): string {
  return new Printer(program, target).module(shape);
}
