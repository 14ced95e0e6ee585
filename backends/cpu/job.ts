/**
 * A job is a launch with its fused passes, cut into chunks that any thread can run. Each of its
 * kernels is a part. The job lies in the heap as 32-bit words, with addresses counted in cache
 * lines:
 *
 * 1. the number of parts;
 * 2. the address of the first chunk's sums, and the lines from there to the next chunk's;
 * 3. 1 if the first part is a loop, and else 0;
 * 4. for each part, the addresses of its code and of its argument block;
 * 5. for each chunk, and once more for the end of the last, where each part begins.
 */
import type { KernelFunction } from "./arguments.ts";
import { LINE } from "./heap.ts";
import type { Memory } from "./pages.ts";

/** One kernel of a job. `code` and `block` are the lines of its code and its argument block. */
export interface JobPart {
  readonly code: number;
  readonly block: number;
  /** The first run or item of each chunk, and the end of the last. */
  readonly bounds: readonly number[];
}

/** The number of words before the first part. */
const HEADER = 4;

const WORDS_PER_LINE = LINE / 4;

/** Returns the words of a job, in the order that the top of this file gives. */
export function encodeJob(
  parts: readonly JobPart[],
  sumsLine: number,
  linesPerChunk: number,
  isLoop: boolean,
): Int32Array {
  return Int32Array.from([
    parts.length,
    sumsLine,
    linesPerChunk,
    Number(isLoop),
    ...parts.flatMap(({ code, block }) => [code, block]),
    ...parts[0].bounds.flatMap((_, chunk) => parts.map(({ bounds }) => bounds[chunk])),
  ]);
}

/**
 * Puts the length before a Wasm module or a library's path. Code goes through the heap because
 * workers read no messages.
 */
export function encodeCode(code: Uint8Array): Uint8Array {
  const record = new Uint8Array(4 + code.length);
  new DataView(record.buffer).setInt32(0, code.length, true);
  record.set(code, 4);
  return record;
}

/** Runs chunks on one thread, and loads each kernel when it first meets it. */
export class ChunkRunner {
  readonly #kernels = new Map<number, KernelFunction>();
  readonly #libraries: { close(): void }[] = [];
  readonly #words: Int32Array;

  constructor(readonly memory: Memory) {
    this.#words = new Int32Array(memory.buffer, 0, memory.buffer.byteLength / 4);
  }

  run(job: number, chunk: number): void {
    const words = this.#words;
    const start = job * WORDS_PER_LINE;
    const parts = words[start];
    const sums = words[start + 1] + chunk * words[start + 2];
    const isLoop = words[start + 3] !== 0;
    const bounds = start + HEADER + (2 + chunk) * parts;

    for (let part = 0; part < parts; part++) {
      const begin = words[bounds + part];
      const end = words[bounds + parts + part];
      if (begin === end) continue;

      const code = words[start + HEADER + 2 * part];
      const block = words[start + HEADER + 2 * part + 1];
      const kernel = this.#kernels.get(code) ?? this.#load(code);
      kernel(block, begin, end, sums);
      // Where a loop has found no work, its fused passes have none either.
      if (isLoop && words[sums * WORDS_PER_LINE] === 0) return;
    }
  }

  close(): void {
    this.#kernels.clear();
    for (const library of this.#libraries.splice(0)) library.close();
  }

  #load(line: number): KernelFunction {
    const length = this.#words[line * WORDS_PER_LINE];
    const code = new Uint8Array(this.#words.buffer, line * LINE + 4, length).slice();
    // A Wasm module starts with a zero, and a path never does.
    const kernel = code[0] === 0
      ? this.#instantiate(code)
      : this.#open(new TextDecoder().decode(code));
    this.#kernels.set(line, kernel);
    return kernel;
  }

  #instantiate(code: Uint8Array<ArrayBuffer>): KernelFunction {
    const instance = new WebAssembly.Instance(new WebAssembly.Module(code), {
      heap: { memory: this.memory as WebAssembly.Memory },
    });
    return instance.exports.run as KernelFunction;
  }

  #open(path: string): KernelFunction {
    const library = Deno.dlopen(path, {
      run: { parameters: ["pointer", "u32", "u32", "u32", "u32"], result: "void" },
    });
    this.#libraries.push(library);
    const heap = Deno.UnsafePointer.of(new Uint8Array(this.#words.buffer, 0, 1));
    const { run } = library.symbols;
    return (block, begin, end, sums) => run(heap, block, begin, end, sums);
  }
}
