/** A shared memory, handed out in blocks of cache lines. */
import { CaseError } from "../../core/base/errors.ts";
import { discardPages, type Memory, preferHugePages } from "./pages.ts";

/** Bytes per cache line. Kernels take addresses as line numbers, which fit 32 bits in any memory. */
export const LINE = 64;

/** Bytes per page of a Wasm memory. */
export const PAGE = 65536;

/** The most bytes of a 32-bit and of a 64-bit memory. V8 sets the second, whose addresses are slower. */
export const HEAP_LIMITS = { narrow: 2 ** 32, wide: 2 ** 34 } as const;

/** Kernels read a little past the ends of their buffers, but never past the heap's. */
const OVERRUN = 1 << 14;

/** An adaptive grid may outgrow its first estimate so many times. */
const ROOM_TO_GROW = 1024;

/** Gibibytes, for messages. */
export function gibibytes(bytes: number): string {
  return `${Number((bytes / 2 ** 30).toPrecision(3))} GiB`;
}

const MEMORIES = {
  wasm(bytes: number, wide: boolean): Memory {
    const pages = wide ? BigInt(bytes / PAGE) : bytes / PAGE;
    const size = { address: wide ? "i64" : "i32", initial: pages, maximum: pages, shared: true };
    return new WebAssembly.Memory(size as WebAssembly.MemoryDescriptor);
  },
  // V8 never stops collecting garbage while Wasm memories of 8 GiB exist. It does not
  // count a plain buffer. One that may grow starts on a page.
  plain: (bytes: number): Memory => ({
    buffer: new SharedArrayBuffer(bytes, { maxByteLength: bytes }),
  }),
};

/** A memory cannot grow, since Deno's check of each access is then far cheaper. Untouched pages are free. */
function sizeFor(need: number, kind: keyof typeof MEMORIES): number {
  const most = need > HEAP_LIMITS.narrow ? HEAP_LIMITS.wide : HEAP_LIMITS.narrow;
  // Windows counts all pages against its page file. The collector counts those of a Wasm memory,
  // so a series of small runs would keep it busy.
  const wanted = Deno.build.os === "windows"
    ? 2 * need + 2 ** 28
    : kind === "wasm"
    ? Math.max(ROOM_TO_GROW * need, 2 ** 30)
    : most;
  return Math.min(most, 2 ** Math.ceil(Math.log2(wanted)));
}

/** A first-fit allocator. Addresses and sizes are in bytes. */
export class Heap {
  readonly memory: Memory;
  readonly limit: number;
  readonly view: DataView;
  /** The bytes in blocks. */
  used: number = 0;
  readonly #sizes = new Map<number, number>();
  /** Ascending, and never touching. */
  readonly #gaps: { start: number; end: number }[];
  /** Memory from here on has never been used, so it is zero and not yet resident. */
  #untouched = LINE;
  /** Counted and never touched. It prompts the collector to free runs that nobody has released, as a Wasm memory does. */
  readonly #ballast: ArrayBuffer[] = [];

  /** `need` is an estimate of the bytes that will be asked for. */
  constructor(need: number, kind: keyof typeof MEMORIES = "wasm") {
    const limit = sizeFor(need, kind);
    const wide = need > HEAP_LIMITS.narrow;
    this.memory = MEMORIES[kind](limit, wide);
    this.view = new DataView(this.memory.buffer, 0, limit);
    this.#gaps = [{ start: LINE, end: this.limit = limit }];
    preferHugePages(this.memory);
    try {
      if (kind === "plain") this.#ballast.push(new ArrayBuffer(2 ** 31));
    } catch {
      // A small machine may refuse even pages that stay untouched.
    }
  }

  /** The bytes that have ever been in use. The memory does not shrink. */
  get extent(): number {
    return this.#untouched;
  }

  /** The address of a block of zeros. */
  allocate(bytes: number): number {
    const size = LINE * Math.max(1, Math.ceil(bytes / LINE));
    const gap = this.#gaps.find(({ start, end }) =>
      end - start >= size + (end === this.limit ? OVERRUN : 0)
    );
    if (!gap) {
      throw new CaseError(
        `The run needs ${gibibytes(this.used + size)} of memory, past this back end's limit of ` +
          `${gibibytes(this.limit)}.\nUse a larger domain.spacing or smaller refinement zones${
            this.limit < HEAP_LIMITS.wide ? ', or backend: "native", which has 16 GiB' : ""
          }.`,
      );
    }
    const address = gap.start;
    const end = address + size;
    gap.start = end;
    if (gap.start === gap.end) this.#gaps.splice(this.#gaps.indexOf(gap), 1);
    new Uint8Array(this.view.buffer, address, Math.max(0, Math.min(end, this.#untouched) - address))
      .fill(0);
    this.#untouched = Math.max(this.#untouched, end);
    this.#sizes.set(address, size);
    this.used += size;
    return address;
  }

  /** The address of a block that holds a copy of the array. */
  copyOf(array: Int32Array | Uint8Array): number {
    const address = this.allocate(array.byteLength);
    new Uint8Array(this.view.buffer, address).set(
      new Uint8Array(array.buffer, array.byteOffset, array.byteLength),
    );
    return address;
  }

  free(address: number): void {
    const size = this.#sizes.get(address)!;
    const gaps = this.#gaps;
    this.#sizes.delete(address);
    this.used -= size;
    const next = gaps.findIndex(({ start }) => start > address);
    gaps.splice(next, 0, { start: address, end: address + size });
    for (const k of [next, next - 1]) {
      if (k >= 0 && gaps[k].end === gaps[k + 1].start) gaps[k].end = gaps.splice(k + 1, 1)[0].end;
    }
  }

  release(): void {
    discardPages(this.memory);
    this.#ballast.length = 0;
    this.used = 0;
  }
}
