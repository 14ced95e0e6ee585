/** Prints a program as C for GCC or Clang. `run` takes the heap's address before the usual four. */
import { bytesOf, type Precision } from "../../core/kernel/backend.ts";
import type { Instruction, Program } from "../../core/kernel/program.ts";
import { isLoop, pipelineOf } from "../../core/kernel/schedule.ts";
import { INFIX } from "../codegen/infix.ts";
import { type BlockLayout, blockLayout } from "../cpu/arguments.ts";
import { formatOf } from "../codegen/elementary.ts";
import { LINE } from "../cpu/heap.ts";
import { accessesOf, streamOf, streamsOf, type Strides } from "../codegen/streams.ts";
import { PRELUDE } from "./prelude.ts";

/** How many bytes ahead each stream is fetched: the hardware follows too few streams by itself. */
const PREFETCH = 256;

/** How many items ahead a list fetches populations. */
const ITEMS_AHEAD = 16;

/** What a kernel is printed for. */
export interface NativeTarget {
  readonly precision: Precision;
  readonly strides: Strides;
  /** Only for cells that do not fit the cache: for those that do, it costs more than it saves. */
  readonly prefetches: boolean;
  /** A fused pass finds its populations in the cache. */
  readonly follows: boolean;
}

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
  readonly #isLoop: boolean;
  readonly #byId: ReadonlyMap<number, Instruction>;

  constructor(readonly program: Program, shape: "sweep" | "list", readonly target: NativeTarget) {
    this.#layout = blockLayout(program);
    [this.#isSweep, this.#isLoop] = [shape === "sweep", isLoop(program)];
    this.#byId = new Map(program.body.map((instruction) => [instruction.id, instruction]));
  }

  source(): string {
    const { program, target: { precision } } = this;
    const slots = [...new Array(program.sums).keys()];
    const definitions = [
      ...precision === "f64"
        ? ["REAL double", "WORD unsigned long long", 'SUFFIX "d"']
        : ["REAL float", "WORD unsigned", 'SUFFIX "s"'],
      ...this.#isSweep ? ["SWEEP"] : [],
      ...precision === "f16" ? ["HALVES"] : [],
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
  ${this.#isLoop ? "int hasWorked = 0;" : ""}
  ${this.#statements(program.prologue)}
  for (Address item = begin; item < end; item++) {
    ${this.#isSweep ? this.#run() : this.#item()}
  }
  ${
      slots.map((slot) =>
        `((double *)(heap + (Address)sumsLine * ${LINE}))[${slot}] = TOTAL(sum${slot});`
      ).join("\n  ")
    }
  ${this.#isLoop ? `*(int *)(heap + (Address)sumsLine * ${LINE}) = hasWorked;` : ""}
}
`;
  }

  #argument(type: string, offset: number): string {
    return `*(const ${type} *)(block + ${offset})`;
  }

  #size(buffer: number): number {
    return bytesOf(this.program.buffers[buffer], this.target.precision);
  }

  #element(buffer: number, component: string, site: string): string {
    return `address${buffer} + (${component}) * stride${buffer} + (Address)${site} * ${
      this.#size(buffer)
    }`;
  }

  /** Fetches each stream's line that lies ahead, once per line. */
  #prefetches(): string {
    const { body, stencil } = this.program;
    if (!this.target.prefetches) return "";
    // Of a stencil over one component, only the farthest row is new to the cache.
    const lead = ({ args }: Instruction): number => {
      const entry = stencil[this.#byId.get(args[1])!.immediate];
      return entry === "rank" ? 0 : 100 * entry[2] + entry[1] - Math.abs(entry[0]) / 100;
    };
    const leading = new Map(
      accessesOf(this.program).sort((a, b) => lead(a) - lead(b)).map((
        access,
      ) => [`${access.immediate} ${access.args[0]}`, access]),
    );
    const isWritten = ({ immediate }: Instruction): boolean =>
      body.some((other) => other.op === "store" && other.immediate === immediate);
    const widest = Math.max(...[...leading.values()].map(({ immediate }) => this.#size(immediate)));
    return `if (x * ${widest} % ${LINE} == 0) {
      ${
      [...leading.values()].map((access) =>
        `__builtin_prefetch(${this.#address(access)} + ${PREFETCH}, ${Number(isWritten(access))});`
      ).join("\n      ")
    }
    }`;
  }

  /** One item of a list. Its tables are fetched ahead, and the scattered populations of a later item. */
  #item(): string {
    const { body, buffers } = this.program;
    const { prefetches, follows } = this.target;
    const accesses = accessesOf(this.program);
    const isScattered = ({ immediate }: Instruction): boolean =>
      buffers[immediate].type === "population";
    const isDirect = (id: number): boolean => {
      const instruction = this.#byId.get(id);
      if (!instruction || instruction.op !== "loadIndex") {
        return instruction?.args.every(isDirect) ?? true;
      }
      // A subset of a list takes its items' numbers, which ascend, from a table of their own.
      return this.#byId.get(instruction.args[1])?.op === "item";
    };
    const tables = [...body.filter(({ op }) => op === "loadIndex"), ...accesses].filter((
      { args },
    ) => args.slice(0, 2).every(isDirect));
    const firsts = new Map(tables.toReversed().map((access) => [access.immediate, access]));
    const fetches = [
      ...[...firsts.values()].map((access) =>
        `__builtin_prefetch(${this.#address(access)} + ${4 * PREFETCH});`
      ),
      ...follows
        ? []
        : accesses.filter(isScattered).map((access) =>
          `__builtin_prefetch(${this.#address(access)});`
        ),
    ];
    const ahead = `const Address later = item + ${follows ? 0 : ITEMS_AHEAD};
    { const Address item = later; ${
      this.#statements(body.filter(({ type }) => type === "index"))
    } ${fetches.join("\n      ")} }`;
    return `${prefetches ? ahead : ""}
    const int left = 1;
    ${this.#statements(body)}`;
  }

  /** One run. The front of each vector goes before the back of the one before it. */
  #run(): string {
    const { program } = this;
    const { front, back, carried } = pipelineOf(program);
    const eachCarried = (line: (type: string, id: number) => string): string =>
      carried.map(({ id, type }) => line(TYPES[type as "real"], id)).join(" ");
    const ahead = `${this.#isLoop ? "" : this.#prefetches()}
      ${this.#statements(front)}
      ${eachCarried((_, id) => `next${id} = v${id};`)}`;
    const handOver = eachCarried((type, id) => `const ${type} v${id} = next${id};`);
    return `const unsigned *run = (const unsigned *)(heap + ${
      this.#argument("Address", this.#layout.runs)
    }) + item * ${2 + program.stencil.length};
    const Address last = (run[1] - 1) / LANES * LANES;
    Address x = 0;
    ${this.#isLoop ? this.#skipIdle() : ""}
    ${this.#pointers(program)}
    ${eachCarried((type, id) => `${type} next${id};`)}
    { ${ahead} }
    for (; x < last; x += LANES) {
      ${handOver}
      const Address following = x + LANES;
      { const Address x = following; ${ahead} }
      const int left = LANES;
      ${this.#statements(back)}
    }
    ${handOver}
    const int left = run[1] - x;
    ${this.#statements(back)}`;
  }

  #pointers(program: Program): string {
    return streamsOf(program, this.target.strides).map((
      { name, buffer, fixed, variable, stencil },
    ) =>
      `char *${name} = ${
        this.#element(
          buffer,
          `${fixed} ^ ${variable === undefined ? 0 : `v${variable}`}`,
          `run[${2 + stencil}]`,
        )
      };`
    ).join("\n    ");
  }

  /** Moves on to a loop's first vector with work, or to the next run. Most runs of an empty region end here, with few pointers set up. */
  #skipIdle(): string {
    const { program } = this;
    const place = program.body.findIndex(({ op }) => op === "loop");
    const test = program.body.slice(0, place);
    return `{
      ${this.#pointers({ ...program, body: test })}
      for (; x <= last; x += LANES) {
        ${this.#statements(test.filter(({ op }) => op !== "neighbor"))}
        if (any(v${program.body[place].args[0]})) break;
      }
    }
    if (x > last) continue;`;
  }

  #address(access: Instruction): string {
    const { immediate, args } = access;
    if (!this.#isSweep) return this.#element(immediate, `v${args[0]}`, `v${args[1]}`);
    const { name, offset } = streamOf(this.program, access, this.target.strides);
    return `${name} + ${offset}ull + x * ${this.#size(immediate)}`;
  }

  #statements(instructions: readonly Instruction[]): string {
    return instructions.map((instruction) => {
      const { id, op, type, args, immediate } = instruction;
      if (op === "loop") {
        return `V v${id} = within(v${
          args[0]
        }, left); while (any(v${id})) { hasWorked = 1; ${this.#prefetches()}`;
      }
      if (op === "again") return `v${args[1]} = within(v${args[0]}, left); }`;
      if (type !== "none") return `const ${TYPES[type]} v${id} = ${this.#value(instruction)};`;
      if (op === "sum") return `sum${immediate} += WIDEN(within(v${args[0]}, left));`;
      return this.#size(immediate) === 2
        ? `toHalf(${this.#address(instruction)}, v${args[2]}, left);`
        : `put(${this.#address(instruction)}, v${args[2]}, left);`;
    }).join("\n      ");
  }

  #value(instruction: Instruction): string {
    const { id, op, type, immediate } = instruction;
    const args = instruction.args.map((arg) => `v${arg}`);
    const [a, b, c] = args;
    const { mantissa } = formatOf(this.target.precision);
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
          ? `fromHalf(${this.#address(instruction)})`
          : `*(const V *)(${this.#address(instruction)})`;
      case "neg":
        return `-${a}`;
      case "mulAdd":
        return `fused(${a}, ${b}, ${c})`;
      case "mulSubFrom":
        return `fused(-${a}, ${b}, ${c})`;
      case "lowBitsToExponent":
        return `BITS(V, BITS(Words, ${a}) << ${mantissa})`;
      case "exponentToLowBits":
        return `BITS(V, BITS(Words, ${a}) >> ${mantissa} | BITS(Words, ${b}))`;
      default:
        return op in INFIX ? `${a} ${INFIX[op]} ${b}` : `${FUNCTIONS[op]}(${args.join(", ")})`;
    }
  }
}

/** A translation unit that exports the program as `run`. The program has been through `lower`. */
export function printC(program: Program, shape: "sweep" | "list", target: NativeTarget): string {
  return new Printer(program, shape, target).source();
}
