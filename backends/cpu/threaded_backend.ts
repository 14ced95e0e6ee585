/**
 * A back end on the processor's threads, whatever compiles its kernels. A launch is complete when
 * `run` returns.
 */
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
import { joinPartials, type Program, type SumCounts } from "../../core/kernel/program.ts";
import { isLoop } from "../../core/kernel/schedule.ts";
import { lower } from "../codegen/lower.ts";
import type { Strides } from "../codegen/streams.ts";
import { blockLayout } from "./arguments.ts";
import { cutIntoChunks } from "./chunks.ts";
import { type Heap, LINE } from "./heap.ts";
import { encodeCode, encodeJob } from "./job.ts";
import { Pool } from "./pool.ts";

/** A program that has been through `lower`, and the way in which it will run. */
export interface CompileRequest {
  readonly program: Program;
  readonly shape: Launch["shape"];
  readonly strides: Strides;
  readonly isFusedPass: boolean;
  /** Whether the grid may change, so that the code must not depend on the sizes of its buffers. */
  readonly isRegridded: boolean;
}

/** Turns programs into code that `ChunkRunner` can load. */
export interface KernelCompiler {
  readonly name: string;
  /** The number of cells in one vector of a sweep. */
  readonly lanes: number;
  /**
   * From this size of a level on, fixing the strides in its collision's code gains more than
   * compiling costs.
   */
  readonly minSitesForFixedStrides: number;
  /** Returns a kernel's code. A request that is repeated gets the same array. */
  compile(request: CompileRequest): Uint8Array;
}

/** The address of a buffer in the heap, and the bytes from one of its components to the next. */
interface Placement {
  readonly address: number;
  readonly stride: number;
}

/** A kernel with its arguments in the heap. `code` and `block` are counted in cache lines. */
interface BoundKernel {
  readonly code: number;
  readonly block: number;
  /** Copies the present values of the uniforms into the argument block. */
  updateUniforms(): void;
}

/** Whether a launch reads all populations of its cells and sums nothing, as a collision does. */
function isCollision({ shape, program: { body, buffers, sums } }: Launch): boolean {
  const populationLoads = body.filter(({ op, immediate }) =>
    op === "load" && buffers[immediate].type === "population"
  );
  return shape === "sweep" && sums === 0 && populationLoads.length > 8;
}

/** A back end that keeps its buffers in a heap, and divides each launch among a pool of threads. */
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
  /** The line of the heap at which each kernel's code lies. */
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
    // A run's last vector is read whole, which takes one line more. An odd number of lines between
    // components spreads them over the cache's sets.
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
    const halves = new Float16Array(
      this.heap.view.buffer,
      address + component * stride,
      stride / 2,
    );
    halves.set(toHalves(data), start);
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
    new Uint8Array(target.buffer, byteOffset, byteLength).set(stored);
    return Promise.resolve();
  }

  prepare(launch: Launch): Task {
    const { heap } = this;
    const blocks: number[] = [];
    const own = (address: number): number => {
      blocks.push(address);
      return address;
    };

    const fusedPasses = launch.shape === "sweep" ? launch.fusedPasses : [];
    const parts = [launch, ...fusedPasses].map((part) => this.#bind(part, own));
    const bounds = cutIntoChunks(launch, this.compiler.lanes);
    const chunks = bounds[0].length - 1;

    const sumCount = launch.program.sums;
    const loops = isLoop(launch.program);
    const bytesPerChunk = LINE * (loops ? 1 : Math.ceil(8 * sumCount / LINE));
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
        for (const part of parts) part.updateUniforms();
        this.#pool.run(job, chunks);
        if (sumCount > 0) this.#sums.push(this.#addUp(sums, launch.program, chunks, bytesPerChunk));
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
    this.#pool.stopWorkers();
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

  /**
   * Compiles a launch, and writes its argument block. `own` is given each block that it allocates.
   */
  #bind(launch: Launch, own: (address: number) => number): BoundKernel {
    const { heap } = this;
    const program = lower(launch.program, this.precision);
    const code = this.#compile(launch, program);

    const layout = blockLayout(program);
    const block = own(heap.allocate(layout.size));
    if (launch.shape === "sweep") {
      this.#setAddress(block + layout.runs, own(heap.copyOf(launch.runs)));
    }
    program.buffers.forEach((buffer, k) => {
      const { address, stride } = this.#placements.get(buffer)!;
      this.#setAddress(block + layout.address(k), address);
      this.#setAddress(block + layout.stride(k), stride);
    });
    for (const { offset, value } of layout.constants.values()) this.#setReal(block + offset, value);

    const { uniforms } = program;
    const written = new Float64Array(uniforms.length);
    const updateUniforms = (): void => {
      for (let slot = 0; slot < uniforms.length; slot++) {
        const { type, value } = uniforms[slot];
        // A write takes the line out of the other threads' caches, so only changes are written.
        if (value === written[slot]) continue;
        written[slot] = value;
        if (type === "index") heap.view.setInt32(block + layout.uniform(slot), value, true);
        else this.#setReal(block + layout.uniform(slot), value);
      }
    };
    return { code, block: block / LINE, updateUniforms };
  }

  /**
   * Compiles a launch's lowered program, and returns the line of the heap at which its code lies.
   */
  #compile(launch: Launch, program: Program): number {
    const { compiler, isRegridded } = this;
    const isFusedPass = "owners" in launch;
    const mayFixStrides = !isRegridded && !isFusedPass && isCollision(launch);
    const strides = program.buffers.map((buffer) => {
      const isLarge = buffer.type === "population" &&
        buffer.length >= compiler.minSitesForFixedStrides;
      return mayFixStrides && isLarge ? this.#placements.get(buffer)!.stride : undefined;
    });

    const code = compiler.compile({
      program,
      shape: launch.shape,
      strides,
      isFusedPass,
      isRegridded,
    });
    if (!this.#codeLines.has(code)) {
      this.#codeLines.set(code, this.heap.copyOf(encodeCode(code)) / LINE);
    }
    return this.#codeLines.get(code)!;
  }

  #setAddress(at: number, value: number): void {
    this.heap.view.setBigUint64(at, BigInt(value), true);
  }

  #setReal(at: number, value: number): void {
    if (this.precision === "f64") this.heap.view.setFloat64(at, value, true);
    else this.heap.view.setFloat32(at, value, true);
  }

  /** Adds up each sum over the chunks, always in the same order. */
  #addUp(address: number, counts: SumCounts, chunks: number, bytesPerChunk: number): number[] {
    const totals: number[] = [];
    for (let slot = 0; slot < counts.sums; slot++) {
      let total = 0;
      for (let chunk = 0; chunk < chunks; chunk++) {
        const partial = this.heap.view.getFloat64(address + chunk * bytesPerChunk + 8 * slot, true);
        total = joinPartials(counts, slot, total, partial);
      }
      totals.push(total);
    }
    return totals;
  }
}
