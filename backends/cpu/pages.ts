/** Advice to Linux about a memory's pages. It is skipped without the FFI permission. */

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
    return; // The system has another C library. A run works without the advice.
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

/**
 * Gives a memory's pages back at once. The garbage collector would be slow to, as it does not know
 * a shared memory's size.
 */
export function discardPages(memory: Memory): void {
  advise(memory, memory.buffer.byteLength, MADV_DONTNEED);
}
