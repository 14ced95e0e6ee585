/** The Wasm back end: SIMD kernels on worker threads. It needs nothing from the system. */
import type { Backend, Precision } from "../../core/kernel/backend.ts";
import { cachedTranslation } from "../../core/kernel/program_cache.ts";
import { Heap } from "../cpu/heap.ts";
import {
  type CompileRequest,
  type KernelCompiler,
  ThreadedBackend,
} from "../cpu/threaded_backend.ts";
import { type Assembler, loadAssembler } from "./assembler.ts";
import { printWat } from "./print_wat.ts";

/** Compiles programs to Wasm modules for one heap. */
class WasmCompiler implements KernelCompiler {
  readonly name: string = "wasm";
  readonly lanes: number;
  readonly minSitesForFixedStrides: number = 4096;
  readonly #modulesByText = new Map<string, Uint8Array>();

  constructor(
    readonly assemble: Assembler,
    readonly precision: Precision,
    readonly heapBytes: number,
  ) {
    this.lanes = precision === "f64" ? 2 : 4;
  }

  compile({ program, shape, strides }: CompileRequest): Uint8Array {
    const { precision, heapBytes } = this;
    return cachedTranslation(program, `wasm ${precision} ${heapBytes} ${shape} ${strides}`, () => {
      const text = printWat(program, shape, { precision, heapBytes, strides });
      if (!this.#modulesByText.has(text)) this.#modulesByText.set(text, this.assemble(text));
      return this.#modulesByText.get(text)!;
    });
  }
}

/** Opens a Wasm back end. If `expectedBytes` is above 4 GiB, its addresses have 64 bits. */
export async function createWasmBackend(
  precision: Precision,
  threads: number,
  expectedBytes: number,
): Promise<Backend> {
  const assemble = await loadAssembler();
  const heap = new Heap(expectedBytes);
  const compiler = new WasmCompiler(assemble, precision, heap.limit);
  return new ThreadedBackend(compiler, heap, precision, threads);
}
