/** The native back end: kernels that the system's C compiler builds, on worker threads. */
import { type Backend, bytesOf, type Precision } from "../../core/kernel/backend.ts";
import { cachedTranslation } from "../../core/kernel/program_cache.ts";
import { Heap, HEAP_LIMITS } from "../cpu/heap.ts";
import {
  type CompileRequest,
  type KernelCompiler,
  ThreadedBackend,
} from "../cpu/threaded_backend.ts";
import { KernelCache } from "./kernel_cache.ts";
import { printC } from "./print_c.ts";
import { findToolchain } from "./toolchain.ts";

/** The approximate size of one core's private caches. */
const CACHE_BYTES = 2 ** 20;

/** Compiles programs to shared libraries. A kernel's code is the path of its library. */
class NativeCompiler implements KernelCompiler {
  readonly name: string = "native";
  readonly lanes: number;
  /** This is high, since with fixed strides each size of grid costs a call of the C compiler. */
  readonly minSitesForFixedStrides: number = 2 ** 18;
  readonly #pathsBySource = new Map<string, Uint8Array>();

  constructor(
    readonly cache: KernelCache,
    readonly precision: Precision,
    readonly threads: number,
  ) {
    this.lanes = cache.toolchain.vectorBits / (precision === "f64" ? 64 : 32);
  }

  compile({ program, shape, strides, isFusedPass, isRegridded }: CompileRequest): Uint8Array {
    const { precision } = this;
    const bytes = program.buffers.reduce(
      (sum, buffer) => sum + buffer.components * buffer.length * bytesOf(buffer, precision),
      0,
    );
    const prefetches = isRegridded || bytes > this.threads * CACHE_BYTES;
    const source = cachedTranslation(
      program,
      `C ${precision} ${shape} ${strides} ${isFusedPass} ${prefetches}`,
      () => printC(program, shape, { precision, strides, isFusedPass, prefetches }),
    );

    if (!this.#pathsBySource.has(source)) {
      this.#pathsBySource.set(source, new TextEncoder().encode(this.cache.libraryOf(source)));
    }
    return this.#pathsBySource.get(source)!;
  }
}

/**
 * Opens a native back end. Throws a `CaseError` without a compiler, or a safe folder for its
 * output.
 */
export function createNativeBackend(
  precision: Precision,
  threads: number,
  cache: KernelCache = new KernelCache(findToolchain()),
): Backend {
  // In C, 64-bit addresses cost nothing, so the heap is always the large one.
  const heap = new Heap(HEAP_LIMITS.wide, "plain");
  return new ThreadedBackend(
    new NativeCompiler(cache, precision, threads),
    heap,
    precision,
    threads,
  );
}
