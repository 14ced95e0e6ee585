/** Prints a program as C for GCC or Clang. `run` takes the heap's address before the usual four. */
import { bytesOf, HALF_SCALE, type Precision } from "../../core/backend.ts";
import type { Instruction, Program } from "../../core/kernel/program.ts";
import { type BlockLayout, blockLayout } from "../wasm/arguments.ts";
import { formatOf } from "../wasm/elementary.ts";
import { LINE } from "../wasm/heap.ts";
import { PRELUDE } from "./prelude.ts";

/** How many bytes ahead each stream is fetched: the hardware follows too few streams by itself. */
const PREFETCH = Number(Deno.env.get("PF") ?? 512);

const INFIX: Readonly<Record<string, string>> = {
  add: "+",
  sub: "-",
  mul: "*",
  div: "/",
  less: "<",
  indexAdd: "+",
  indexMul: "*",
  flip: "^",
};
const FUNCTIONS: Readonly<Record<string, string>> = {
  abs: "absolute",
  sqrt: "root",
  min: "minimum",
  max: "maximum",
  select: "SELECT",
};
const TYPES = { real: "V", index: "unsigned", condition: "CONDITION" } as const;

class Printer {
  readonly #layout: BlockLayout;
  readonly #isSweep: boolean;
  readonly #byId: ReadonlyMap<number, Instruction>;

  constructor(readonly program: Program, shape: "sweep" | "list", readonly precision: Precision) {
    this.#layout = blockLayout(program);
    this.#isSweep = shape === "sweep";
    this.#byId = new Map(program.body.map((instruction) => [instruction.id, instruction]));
  }

  source(): string {
    const { program, precision } = this, slots = [...new Array(program.sums).keys()];
    const definitions = [
      ...precision === "f64"
        ? ["REAL double", "WORD unsigned long long", 'SUFFIX "d"']
        : ["REAL float", "WORD unsigned", 'SUFFIX "s"'],
      ...this.#isSweep ? ["SWEEP"] : [],
      ...precision === "f16" ? [`HALF_SCALE ${HALF_SCALE}.0f`] : [],
    ];
    return `${definitions.map((definition) => `#define ${definition}\n`).join("")}${PRELUDE}
void run(char *heap, unsigned blockLine, unsigned begin, unsigned end, unsigned sumsLine) {
  const char *block = heap + (Address)blockLine * ${LINE};
  ${
      program.buffers.map((_, k) =>
        `char *address${k} = heap + ${this.#argument("Address", this.#layout.address(k))};
  const Address stride${k} = ${this.#argument("Address", this.#layout.stride(k))};`
      ).join("\n  ")
    }
  ${slots.map((slot) => `Sum sum${slot} = {0};`).join("\n  ")}
  ${this.#statements(program.prologue)}
  for (Address item = begin; item < end; item++) {
    ${this.#isSweep ? this.#run() : `const int left = 1;\n${this.#statements(program.body)}`}
  }
  ${
      slots.map((slot) =>
        `((double *)(heap + (Address)sumsLine * ${LINE}))[${slot}] = TOTAL(sum${slot});`
      ).join("\n  ")
    }
}
`;
  }

  #argument(type: string, offset: number): string {
    return `*(const ${type} *)(block + ${offset})`;
  }

  #size(buffer: number): number {
    return bytesOf(this.program.buffers[buffer], this.precision);
  }

  #element(buffer: number, component: number, site: string): string {
    return `address${buffer} + v${component} * stride${buffer} + (Address)${site} * ${
      this.#size(buffer)
    }`;
  }

  #run(): string {
    const { body, stencil } = this.program;
    const streams = new Map(
      body.filter(({ op }) => op === "load" || op === "store").map((
        access,
      ) => [streamName(access), access]),
    );
    const pointers = [...streams].map(([name, { immediate, args }]) =>
      `char *${name} = ${
        this.#element(immediate, args[0], `run[${2 + this.#byId.get(args[1])!.immediate}]`)
      };`
    );
    const prefetches = [...streams.values()].map((access) =>
      `__builtin_prefetch(${this.#address(access)} + ${PREFETCH}, 1);`
    );
    return `const unsigned *run = (const unsigned *)(heap + ${
      this.#argument("Address", this.#layout.runs)
    }) + item * ${2 + stencil.length};
    ${pointers.join("\n    ")}
    Address x = 0;
    for (int left = run[1]; left > 0; left -= LANES, x += LANES) {
      ${PREFETCH ? prefetches.join("\n      ") : ""}
      ${this.#statements(body.filter(({ op }) => op !== "neighbor"))}
    }`;
  }

  #address(access: Instruction): string {
    const { immediate, args } = access;
    return this.#isSweep
      ? `${streamName(access)} + x * ${this.#size(immediate)}`
      : this.#element(immediate, args[0], `v${args[1]}`);
  }

  #statements(instructions: readonly Instruction[]): string {
    return instructions.map((instruction) => {
      const { id, op, type, args, immediate } = instruction;
      if (type !== "none") return `const ${TYPES[type]} v${id} = ${this.#value(instruction)};`;
      if (op === "sum") return `sum${immediate} += WIDEN(within(v${args[0]}, left));`;
      return this.#size(immediate) === 2
        ? `toHalf(${this.#address(instruction)}, v${args[2]} * HALF_SCALE, left);`
        : `put(${this.#address(instruction)}, v${args[2]}, left);`;
    }).join("\n      ");
  }

  #value(instruction: Instruction): string {
    const { id, op, type, immediate } = instruction,
      args = instruction.args.map((arg) => `v${arg}`),
      [a, b, c] = args;
    const { mantissa } = formatOf(this.precision);
    switch (op) {
      case "constant":
        return `SPLAT(${this.#argument("REAL", this.#layout.constants.get(id)!.offset)})`;
      case "uniform": {
        const offset = this.#layout.uniform(immediate);
        return type === "index"
          ? this.#argument("unsigned", offset)
          : `SPLAT(${this.#argument("REAL", offset)})`;
      }
      case "integer":
        return `${immediate}`;
      case "item":
        return "item";
      case "loadIndex":
        return `*(const unsigned *)(${this.#address(instruction)})`;
      case "load":
        return this.#size(immediate) === 2
          ? `fromHalf(${this.#address(instruction)}) * (1 / HALF_SCALE)`
          : `*(const V *)(${this.#address(instruction)})`;
      case "neg":
        return `-${a}`;
      case "mulAdd":
        return `${c} + ${a} * ${b}`;
      case "mulSubFrom":
        return `${c} - ${a} * ${b}`;
      case "lowBitsToExponent":
        return `BITS(V, BITS(Words, ${a}) << ${mantissa})`;
      case "exponentToLowBits":
        return `BITS(V, BITS(Words, ${a}) >> ${mantissa} | BITS(Words, ${b}))`;
      default:
        return op in INFIX ? `${a} ${INFIX[op]} ${b}` : `${FUNCTIONS[op]}(${args.join(", ")})`;
    }
  }
}

function streamName({ immediate, args: [component, site] }: Instruction): string {
  return `stream${immediate}_${component}_${site}`;
}

/** A translation unit that exports the program as `run`. The program has no exp, log or atan left. */
export function printC(program: Program, shape: "sweep" | "list", precision: Precision): string {
  return new Printer(program, shape, precision).source();
}
