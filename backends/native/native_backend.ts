/** The native back end: kernels built by the system's C compiler, on the threads and memory of `cpu/`. */
import { type Backend, bytesOf, type Precision } from "../../core/kernel/backend.ts";
import { type ByProgram, remembered } from "../codegen/program_memo.ts";
import { Heap, HEAP_LIMITS } from "../cpu/heap.ts";
import { type KernelCompiler, ThreadedBackend } from "../cpu/threaded_backend.ts";
import { KernelCache } from "./kernel_cache.ts";
import { printC } from "./print_c.ts";
import { findToolchain } from "./toolchain.ts";

/** About what one core's own caches hold. */
const CACHE_BYTES = 2 ** 20;

/** Throws a `CaseError` if there is no compiler, or no safe place for what it builds. */
export function createNativeBackend(
  precision: Precision,
  threads: number,
  cache: KernelCache = new KernelCache(findToolchain()),
): Backend {
  const paths = new Map<string, Uint8Array>();
  const sources: ByProgram<string> = new WeakMap();
  const compiler: KernelCompiler = {
    name: "native",
    lanes: cache.toolchain.vectorBits / (precision === "f64" ? 64 : 32),
    // Each size of grid then costs a call of the compiler.
    sitesWorthOwnCode: 2 ** 18,
    compile({ program, shape, strides, follows, isRegridded }): Uint8Array {
      const bytes = program.buffers.reduce(
        (sum, buffer) => sum + buffer.components * buffer.length * bytesOf(buffer, precision),
        0,
      );
      const prefetches = isRegridded || bytes > threads * CACHE_BYTES;
      const source = remembered(
        sources,
        program,
        `${shape} ${strides} ${follows} ${prefetches}`,
        () => printC(program, shape, { precision, strides, follows, prefetches }),
      );
      if (!paths.has(source)) paths.set(source, new TextEncoder().encode(cache.libraryOf(source)));
      return paths.get(source)!;
    },
  };
  // C pays nothing for wide addresses.
  return new ThreadedBackend(compiler, new Heap(HEAP_LIMITS.wide, "plain"), precision, threads);
}
