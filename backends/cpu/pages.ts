/** Advice to Linux about a memory's pages. It needs the FFI permission, and is skipped without. */

/** A Wasm memory, or a plain buffer for kernels that need none. */
export interface Memory {
  readonly buffer: ArrayBufferLike;
}

const MADV_DONTNEED = 4;
const MADV_HUGEPAGE = 14;

function advise(memory: Memory, length: number, advice: number): void {
  if (Deno.build.os !== "linux") return;
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return;
  let libc;
  try {
    libc = Deno.dlopen("libc.so.6", {
      madvise: { parameters: ["pointer", "usize", "i32"], result: "i32" },
    });
  } catch {
    return; // Another C library: the advice only saves time and memory.
  }
  libc.symbols.madvise(
    Deno.UnsafePointer.of(new Uint8Array(memory.buffer, 0, 1)),
    BigInt(length),
    advice,
  );
  libc.close();
}

/** Asks for huge pages, which spare a sweep's many streams most of their address translations. */
export function preferHugePages(memory: Memory): void {
  advise(memory, memory.buffer.byteLength, MADV_HUGEPAGE);
}

/** Gives the pages back now. The garbage collector does not know how large a shared memory is. */
export function discardPages(memory: Memory): void {
  advise(memory, memory.buffer.byteLength, MADV_DONTNEED);
}
