/** The Wasm back end: SIMD kernels on worker threads. It needs nothing from the system. */
import type { Backend, Precision } from "../../core/kernel/backend.ts";
import { type ByProgram, remembered } from "../codegen/program_memo.ts";
import { Heap } from "../cpu/heap.ts";
import { printWat } from "./print_wat.ts";
import { type KernelCompiler, ThreadedBackend } from "../cpu/threaded_backend.ts";

const FEATURES = { simd: true, relaxed_simd: true, threads: true, memory64: true };

const modules: ByProgram<Uint8Array> = new WeakMap();

let assembler: Promise<(text: string) => Uint8Array> | undefined;

async function loadAssembler(): Promise<(text: string) => Uint8Array> {
  const wabt = await (await import("npm:wabt@1.0.39")).default();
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

/** `need` is an estimate of the bytes that will be asked for. Past 4 GiB, addresses have 64 bits. */
export async function createWasmBackend(
  precision: Precision,
  threads: number,
  need: number,
): Promise<Backend> {
  const assemble = await (assembler ??= loadAssembler());
  const heap = new Heap(need);
  const compiler: KernelCompiler = {
    name: "wasm",
    lanes: precision === "f64" ? 2 : 4,
    sitesWorthOwnCode: 4096,
    compile: ({ program, shape, strides }) =>
      remembered(
        modules,
        program,
        `${shape} ${heap.limit} ${strides}`,
        () => assemble(printWat(program, shape, { precision, heapBytes: heap.limit, strides })),
      ),
  };
  return new ThreadedBackend(compiler, heap, precision, threads);
}
