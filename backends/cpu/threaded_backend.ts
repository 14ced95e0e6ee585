/** A back end on the processor's threads, whatever compiles its kernels. Launches run at once. */
import {
  type Backend,
  bytesOf,
  type HostMemory,
  type Launch,
  type Precision,
  type RealArray,
  type Task,
  toHalves,
} from "../../core/kernel/backend.ts";
import type { Buffer } from "../../core/kernel/memory.ts";
import type { Program } from "../../core/kernel/program.ts";
import { isLoop } from "../../core/kernel/schedule.ts";
import { type ByProgram, remembered } from "../codegen/program_memo.ts";
import { blockLayout } from "./arguments.ts";
import { cutIntoChunks } from "./chunks.ts";
import { expandElementary } from "../codegen/elementary.ts";
import { foldHalfScale } from "../codegen/half_scale.ts";
import { type Heap, LINE } from "./heap.ts";
import { encodeCode, encodeJob } from "./job.ts";
import { Pool } from "./pool.ts";
import type { Strides } from "../codegen/streams.ts";

/** Turns programs into code that `ChunkRunner` can load. */
export interface KernelCompiler {
  readonly name: string;
  /** The cells in one vector of a sweep. */
  readonly lanes: number;
  /** The size of a level from which its collision gains more by built-in strides than compiling costs. */
  readonly sitesWorthOwnCode: number;
  /** The same array for the same code. */
  compile(
    request: {
      program: Program;
      shape: Launch["shape"];
      strides: Strides;
      follows: boolean;
      isRegridded: boolean;
    },
  ): Uint8Array;
}

/** Where a buffer lies, in bytes. */
interface Placement {
  readonly address: number;
  readonly stride: number;
}

/** A program that is ready to run once `refresh` has copied its uniforms. */
interface Bound {
  readonly code: number;
  readonly block: number;
  refresh(): void;
}

/** Leaves only what a processor's vector unit has instructions for. */
function lower(program: Program, precision: Precision): Program {
  const { prologue, body, waist } = remembered(lowered, program, precision, () => {
    const expanded = expandElementary(program, precision);
    const { prologue, body, waist } = precision === "f16" ? foldHalfScale(expanded) : expanded;
    return { prologue, body, waist };
  });
  return { ...program, prologue, body, waist };
}

const lowered: ByProgram<Pick<Program, "prologue" | "body" | "waist">> = new WeakMap();

/** Keeps its buffers in a heap, and shares each launch out over a pool. */
export class ThreadedBackend implements Backend {
  readonly name: string;
  readonly device: string;
  readonly stepsPerBatch: number = 1;
  isRegridded: boolean = false;
  readonly memory: HostMemory = {
    view: (buffer, component) => this.#view(buffer, component),
    takeSums: (count) => this.#sums.splice(this.#sums.length - count),
  };
  readonly #pool: Pool;
  readonly #placements = new Map<Buffer, Placement>();
  readonly #codeLines = new Map<Uint8Array, number>();
  #sums: number[][] = [];

  constructor(
    readonly compiler: KernelCompiler,
    readonly heap: Heap,
    readonly precision: Precision,
    threads: number,
  ) {
    this.name = compiler.name;
    this.device = `${threads} thread${threads === 1 ? "" : "s"}`;
    this.#pool = new Pool(heap, threads);
  }

  get bytes(): number {
    return this.heap.extent;
  }

  allocate(layout: Buffer): Buffer {
    const buffer = { ...layout };
    // One line more, since a tail reads a whole vector. An odd number of lines between components
    // spreads them over the cache's sets.
    const lines = Math.ceil(buffer.length * bytesOf(buffer, this.precision) / LINE) + 1;
    const stride = LINE * (lines < 256 ? lines | 1 : 64 * Math.ceil(lines / 64) + 7);
    this.#placements.set(buffer, {
      address: this.heap.allocate(stride * buffer.components),
      stride,
    });
    return buffer;
  }

  free(buffer: Buffer): void {
    this.heap.free(this.#placements.get(buffer)!.address);
    this.#placements.delete(buffer);
  }

  write(buffer: Buffer, component: number, start: number, data: ArrayLike<number>): void {
    if (bytesOf(buffer, this.precision) !== 2) {
      return this.#view(buffer, component).set(data, start);
    }
    const { address, stride } = this.#placements.get(buffer)!;
    new Float16Array(this.heap.view.buffer, address + component * stride, stride / 2).set(
      toHalves(data),
      start,
    );
  }

  read(buffer: Buffer): Promise<RealArray[]> {
    const copy = (_: unknown, component: number): RealArray =>
      this.#view(buffer, component).slice() as RealArray;
    return Promise.resolve(Array.from({ length: buffer.components }, copy));
  }

  readInto(
    target: RealArray | Float16Array,
    buffer: Buffer,
    component: number,
    start: number,
  ): Promise<void> {
    const { address, stride } = this.#placements.get(buffer)!;
    const { byteOffset, byteLength, BYTES_PER_ELEMENT } = target;
    const stored = new Uint8Array(
      this.heap.view.buffer,
      address + component * stride + start * BYTES_PER_ELEMENT,
      byteLength,
    );
    return Promise.resolve(new Uint8Array(target.buffer, byteOffset, byteLength).set(stored));
  }

  prepare(launch: Launch): Task {
    const { heap } = this;
    const blocks: number[] = [];
    const own = (address: number): number => blocks[blocks.push(address) - 1];

    const parts = [launch, ...launch.shape === "sweep" ? launch.fusedPasses : []].map((part) =>
      this.#bind(part, own)
    );
    const bounds = cutIntoChunks(launch, this.compiler.lanes);
    const chunks = bounds[0].length - 1;
    const count = launch.program.sums;
    const loops = isLoop(launch.program);
    const bytesPerChunk = LINE * (loops ? 1 : Math.ceil(8 * count / LINE));
    const sums = own(heap.allocate(chunks * bytesPerChunk));
    const words = encodeJob(
      parts.map((part, k) => ({ ...part, bounds: bounds[k] })),
      sums / LINE,
      bytesPerChunk / LINE,
      loops,
    );
    const job = own(heap.copyOf(words)) / LINE;
    return {
      run: () => {
        for (const part of parts) part.refresh();
        this.#pool.run(job, chunks);
        if (count > 0) this.#sums.push(this.#addUp(sums, count, chunks, bytesPerChunk));
      },
      free: () => blocks.splice(0).forEach((address) => heap.free(address)),
    };
  }

  collect(): Promise<number[][]> {
    const sums = this.#sums;
    this.#sums = [];
    return Promise.resolve(sums);
  }

  rest(): void {
    this.#pool.dismiss();
  }

  release(): void {
    this.#pool.close();
    this.heap.release();
  }

  #elementOf(
    { type }: Buffer,
  ): Int32ArrayConstructor | Float32ArrayConstructor | Float64ArrayConstructor {
    return type === "index" ? Int32Array : this.precision === "f64" ? Float64Array : Float32Array;
  }

  #view(buffer: Buffer, component: number): Int32Array | RealArray {
    const { address, stride } = this.#placements.get(buffer)!;
    const Element = this.#elementOf(buffer);
    return new Element(
      this.heap.view.buffer as ArrayBuffer,
      address + component * stride,
      buffer.length,
    );
  }

  #bind(launch: Launch, own: (address: number) => number): Bound {
    const { heap } = this;
    const program = lower(launch.program, this.precision);
    const follows = "owners" in launch;
    const isHot = !this.isRegridded && launch.shape === "sweep" && !follows &&
      program.sums === 0 &&
      program.body.filter(({ op, immediate }) =>
          op === "load" && program.buffers[immediate].type === "population"
        ).length > 8;
    const strides = program.buffers.map((buffer) =>
      isHot && buffer.type === "population" && buffer.length >= this.compiler.sitesWorthOwnCode
        ? this.#placements.get(buffer)!.stride
        : undefined
    );
    const code = this.compiler.compile({
      program,
      shape: launch.shape,
      strides,
      follows,
      isRegridded: this.isRegridded,
    });
    if (!this.#codeLines.has(code)) this.#codeLines.set(code, heap.copyOf(encodeCode(code)) / LINE);

    const layout = blockLayout(program);
    const block = own(heap.allocate(layout.size));
    const setAddress = (offset: number, value: number): void =>
      heap.view.setBigUint64(block + offset, BigInt(value), true);
    const setReal = (offset: number, value: number): void =>
      this.precision === "f64"
        ? heap.view.setFloat64(block + offset, value, true)
        : heap.view.setFloat32(block + offset, value, true);
    if (launch.shape === "sweep") setAddress(layout.runs, own(heap.copyOf(launch.runs)));
    program.buffers.forEach((buffer, k) => {
      const { address, stride } = this.#placements.get(buffer)!;
      setAddress(layout.address(k), address);
      setAddress(layout.stride(k), stride);
    });
    for (const { offset, value } of layout.constants.values()) setReal(offset, value);

    const { uniforms } = program;
    const written = new Float64Array(uniforms.length);
    return {
      code: this.#codeLines.get(code)!,
      block: block / LINE,
      refresh: () => {
        for (let slot = 0; slot < uniforms.length; slot++) {
          const { type, value } = uniforms[slot];
          // A write takes the line out of the other threads' caches, so it waits for a change.
          if (value === written[slot]) continue;
          written[slot] = value;
          if (type === "index") heap.view.setInt32(block + layout.uniform(slot), value, true);
          else setReal(layout.uniform(slot), value);
        }
      },
    };
  }

  #addUp(address: number, count: number, chunks: number, bytesPerChunk: number): number[] {
    const totals: number[] = [];
    for (let slot = 0; slot < count; slot++) {
      let total = 0;
      for (let chunk = 0; chunk < chunks; chunk++) {
        total += this.heap.view.getFloat64(address + chunk * bytesPerChunk + 8 * slot, true);
      }
      totals.push(total);
    }
    return totals;
  }
}
