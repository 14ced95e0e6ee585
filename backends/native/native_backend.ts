/** The native back end: kernels built by the system's C compiler, on the Wasm back end's threads and memory. */
import type { Backend, Precision } from "../../core/backend.ts";
import { Heap } from "../wasm/heap.ts";
import { type KernelCompiler, ThreadedBackend } from "../wasm/threaded_backend.ts";
import { KernelCache } from "./kernel_cache.ts";
import { printC } from "./print_c.ts";
import { findToolchain } from "./toolchain.ts";

/** Throws a `CaseError` if there is no compiler, or no safe place for what it builds. */
export function createNativeBackend(
  precision: Precision,
  threads: number,
  cache: KernelCache = new KernelCache(findToolchain()),
): Backend {
  const paths = new Map<string, Uint8Array>();
  const compiler: KernelCompiler = {
    name: "native",
    lanes: cache.toolchain.vectorBits / (precision === "f64" ? 64 : 32),
    compile(program, shape): Uint8Array {
      const source = printC(program, shape, precision);
      if (!paths.has(source)) paths.set(source, new TextEncoder().encode(cache.libraryOf(source)));
      return paths.get(source)!;
    },
  };
  // C pays nothing for wide addresses.
  return new ThreadedBackend(compiler, new Heap(true), precision, threads);
}
