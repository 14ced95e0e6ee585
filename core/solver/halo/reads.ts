/** What some launches read, found from their programs and their lists. It knows no model. */
import type { HostMemory, Launch } from "../../kernel/backend.ts";
import type { Buffer } from "../../kernel/memory.ts";
import type { Instruction, Program } from "../../kernel/program.ts";

const ARITHMETIC: Readonly<Record<string, (a: number, b: number) => number>> = {
  indexAdd: (a, b) => a + b,
  indexMul: (a, b) => a * b,
  flip: (a, b) => a ^ b,
};

/** Gives the present value of an index that is the same for all of a program's cells. */
export function constantIn({ prologue, uniforms }: Program, id: number): () => number {
  const { op, immediate, args } = prologue.find((instruction) => instruction.id === id)!;
  if (op === "integer") return () => immediate;
  if (op === "uniform") return () => uniforms[immediate].value;
  const [a, b] = args.map((arg) => constantIn({ prologue, uniforms } as Program, arg));
  return () => ARITHMETIC[op](a(), b());
}

/** Gives any index of a list's program, as a function of the item. */
function indicesOf(program: Program, memory: HostMemory): (id: number) => (item: number) => number {
  const byId = new Map(program.body.map((instruction) => [instruction.id, instruction]));
  const indexOf = (id: number): (item: number) => number => {
    if (!byId.has(id)) {
      const value = constantIn(program, id)();
      return () => value;
    }
    const { op, immediate, args } = byId.get(id)!;
    const [a, b] = args.map(indexOf);
    if (op === "item") return (item) => item;
    if (op !== "loadIndex") return (item) => ARITHMETIC[op](a(item), b(item));
    const table = memory.view(program.buffers[immediate], a(0));
    return (item) => table[b(item)];
  };
  return indexOf;
}

/** The elements that are read in some buffers, as a bit per component at each site. */
export class Reads {
  readonly #bits = new Map<Buffer, Uint32Array>();

  /**
   * `watched` has the buffers of interest, and tells whether each holds links. There, two slots swap roles at each
   * step, and only the one in its present role counts. In any other, a read of one time counts for both.
   */
  constructor(readonly memory: HostMemory, readonly watched: ReadonlyMap<Buffer, boolean>) {}

  touches(buffer: Buffer): boolean {
    return this.#bits.has(buffer);
  }

  has(buffer: Buffer, component: number, site: number): boolean {
    return (this.#bits.get(buffer)![site] >>> component & 1) === 1;
  }

  /** Without `withLinks`, it leaves out the buffers of links. */
  add(launch: Launch, withLinks: boolean = true): void {
    const { program } = launch;
    const indexOf = indicesOf(program, this.memory);
    const loads = new Map(
      program.body.filter(({ op }) => op === "load").map((
        load,
      ) => [`${load.immediate} ${load.args}`, load]),
    );
    for (const load of loads.values()) {
      const buffer = program.buffers[load.immediate];
      const isLinks = this.watched.get(buffer);
      if (isLinks === undefined || (isLinks && !withLinks)) continue;
      if (!this.#bits.has(buffer)) this.#bits.set(buffer, new Uint32Array(buffer.length));
      const bits = this.#bits.get(buffer)!;
      const component = indexOf(load.args[0]);
      const hasTimes = !isLinks &&
        program.prologue.some(({ id, op }) => id === load.args[0] && op === "flip");
      const maskOf = (item: number): number =>
        hasTimes ? 3 << (component(item) & ~1) : 1 << component(item);
      if (launch.shape === "list") {
        const site = indexOf(load.args[1]);
        for (let item = 0; item < launch.count; item++) bits[site(item)] |= maskOf(item);
        continue;
      }
      const { runs } = launch;
      const mask = maskOf(0);
      const column = 2 + entryOf(program, load);
      for (let run = 0; run < runs.length; run += 2 + program.stencil.length) {
        const end = runs[run + column] + runs[run + 1];
        for (let site = runs[run + column]; site < end; site++) {
          bits[site] |= mask;
        }
      }
    }
  }
}

/** The place in a sweep's stencil of a load's or a store's site. */
export function entryOf({ body }: Program, { args }: Instruction): number {
  return body.find(({ id }) => id === args[1])!.immediate;
}
