/** The Wasm back end: SIMD kernels on worker threads. It needs nothing from the system. */
import type { Backend, Precision } from "../../core/backend.ts";
import { Heap } from "./heap.ts";
import { printWat } from "./print_wat.ts";
import { type KernelCompiler, ThreadedBackend } from "./threaded_backend.ts";

const FEATURES = { simd: true, relaxed_simd: true, threads: true, memory64: true };

let assembler: Promise<(text: string) => Uint8Array> | undefined;

async function loadAssembler(): Promise<(text: string) => Uint8Array> {
  const wabt = await (await import("wabt")).default();
  const assembled = new Map<string, Uint8Array>();
  return (text) => {
    let code = assembled.get(text);
    if (!code) {
      const module = wabt.parseWat("kernel.wat", text, FEATURES);
      assembled.set(text, code = module.toBinary({}).buffer);
      module.destroy();
    }
    return code;
  };
}

/** `wide` asks for 64-bit addresses, for more than 4 GiB. */
export async function createWasmBackend(
  precision: Precision,
  threads: number,
  wide: boolean,
): Promise<Backend> {
  const assemble = await (assembler ??= loadAssembler());
  const compiler: KernelCompiler = {
    name: "wasm",
    lanes: precision === "f64" ? 2 : 4,
    compile: (program, shape) => assemble(printWat(program, shape, { precision, wide })),
  };
  return new ThreadedBackend(compiler, new Heap(wide), precision, threads);
}
