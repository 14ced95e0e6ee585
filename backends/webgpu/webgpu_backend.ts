/** The WebGPU back end. */
import {
  type Backend,
  bytesOf,
  type Launch,
  type Precision,
  type RealArray,
  type SweepLaunch,
  type Task,
  toHalves,
} from "../../core/kernel/backend.ts";
import { CaseError } from "../../core/base/errors.ts";
import type { Buffer } from "../../core/kernel/memory.ts";
import { CommandQueue } from "./command_queue.ts";
import {
  argumentWords,
  FIRST_PAGE,
  FIXED_WORDS,
  type Paging,
  printWgsl,
  WORKGROUP,
} from "./print_wgsl.ts";
import { SumArena } from "./sum_arena.ts";

/** A batch should take about this long: much longer than a read, and short enough for Ctrl-C. */
const BATCH_MILLISECONDS = 200;
const LONGEST_BATCH = 1024;

const SMALLER = 'Use a larger domain.spacing, smaller refinement zones, or backend: "wasm".';

/** The GPU buffers that hold one buffer. */
interface Placement extends Paging {
  readonly memory: readonly GPUBuffer[];
  /** The number of elements from one component to the next. */
  readonly stride: number;
}

/** A compiled shader with the layout of its bindings. */
interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/**
 * Cuts a sweep's runs into pieces that fit one workgroup. A piece has the same numbers as a run.
 */
function cutIntoPieces({ program, runs }: SweepLaunch): Uint32Array<ArrayBuffer> {
  const width = 2 + program.stencil.length;
  const pieces: number[] = [];
  for (let run = 0; run < runs.length; run += width) {
    for (let done = 0; done < runs[run + 1]; done += WORKGROUP) {
      for (let k = 0; k < width; k++) {
        pieces.push(k === 1 ? Math.min(WORKGROUP, runs[run + 1] - done) : runs[run + k] + done);
      }
    }
  }
  return Uint32Array.from(pieces);
}

/** Queues launches as dispatches, and waits for the device only when something is read. */
export class WebGpuBackend implements Backend {
  readonly name: string = "webgpu";

  readonly queue: CommandQueue;
  stepsPerBatch: number = 2;
  bytes: number = 0;
  readonly #sums: SumArena;
  readonly #placements = new Map<Buffer, Placement>();
  readonly #pipelines = new Map<string, Pipeline>();
  #bytesInUse = 0;
  #lastBatchEnded = performance.now();

  /**
   * `pageBytes` is the most that one GPU buffer may hold; by default, all that the device allows.
   */
  constructor(
    readonly gpu: GPUDevice,
    readonly device: string,
    readonly precision: Precision,
    readonly pageBytes: number = Math.min(
      gpu.limits.maxStorageBufferBindingSize!,
      gpu.limits.maxBufferSize!,
      2 ** 32,
    ),
  ) {
    this.queue = new CommandQueue(gpu);
    this.#sums = new SumArena(this.queue);
  }

  allocate(layout: Buffer): Buffer {
    const buffer = { ...layout };
    const stride = WORKGROUP * Math.max(1, Math.ceil(buffer.length / WORKGROUP));
    const size = bytesOf(buffer, this.precision);
    const fitting = Math.floor(this.pageBytes / (size * stride));
    // An even count keeps opposite directions, which swap at every step, on one page.
    const componentsPerPage = fitting >= buffer.components
      ? buffer.components
      : Math.max(1, fitting & ~1);
    const memory: GPUBuffer[] = [];
    for (let first = 0; first < buffer.components; first += componentsPerPage) {
      memory.push(
        this.#createPage(size * stride * Math.min(componentsPerPage, buffer.components - first)),
      );
    }
    this.#placements.set(buffer, {
      memory,
      stride,
      componentsPerPage,
      pages: memory.length,
      isHalf: size === 2,
    });
    return buffer;
  }

  free(buffer: Buffer): void {
    this.#placements.get(buffer)!.memory.forEach((page) => this.#destroyPage(page));
    this.#placements.delete(buffer);
  }

  write(buffer: Buffer, component: number, start: number, data: ArrayLike<number>): void {
    const { memory, stride, componentsPerPage, isHalf } = this.#placements.get(buffer)!;
    const page = memory[Math.floor(component / componentsPerPage)];
    const first = component % componentsPerPage * stride + start;
    if (isHalf) this.queue.write(page, 2 * first, new Uint32Array(toHalves(data).buffer));
    else if (buffer.type === "index") this.queue.write(page, 4 * first, new Uint32Array(data));
    else this.queue.write(page, 4 * first, new Float32Array(data));
  }

  async read(buffer: Buffer): Promise<RealArray[]> {
    const { memory, stride, componentsPerPage } = this.#placements.get(buffer)!;
    const pages = await Promise.all(memory.map((page) => this.queue.read(page, page.size)));
    return Array.from({ length: buffer.components }, (_, component) =>
      new Float32Array(
        pages[Math.floor(component / componentsPerPage)],
        4 * (component % componentsPerPage) * stride,
        buffer.length,
      ));
  }

  async readInto(
    target: RealArray | Float16Array,
    buffer: Buffer,
    component: number,
    start: number,
  ): Promise<void> {
    const { memory, stride, componentsPerPage } = this.#placements.get(buffer)!;
    const { byteOffset, byteLength, BYTES_PER_ELEMENT } = target;
    const stored = await this.queue.read(
      memory[Math.floor(component / componentsPerPage)],
      4 * Math.ceil(byteLength / 4),
      BYTES_PER_ELEMENT * (component % componentsPerPage * stride + start),
    );
    new Uint8Array(target.buffer, byteOffset).set(new Uint8Array(stored, 0, byteLength));
  }

  prepare(launch: Launch): Task {
    const fusedPasses = launch.shape === "sweep" ? launch.fusedPasses : [];
    const parts = [launch, ...fusedPasses].map((part) => this.#prepareOne(part));
    return {
      run: () => parts.forEach((part) => part.run()),
      free: () => parts.splice(0).forEach((part) => part.free()),
    };
  }

  collect(): Promise<number[][]> {
    return this.#sums.collect();
  }

  /** Gives the next batch the steps that fit its time, and at most twice as many as this one's. */
  endBatch(steps: number): void {
    const now = performance.now();
    const fitting = Math.ceil(steps * BATCH_MILLISECONDS / (now - this.#lastBatchEnded));
    this.#lastBatchEnded = now;
    this.stepsPerBatch = Math.min(fitting, 2 * steps, LONGEST_BATCH);
  }

  rest(): void {
    this.queue.submit();
  }

  release(): void {
    this.queue.submit();
    for (const buffer of [...this.#placements.keys()]) this.free(buffer);
    this.gpu.destroy();
  }

  #createPage(size: number): GPUBuffer {
    if (size > this.pageBytes) {
      const mebibytes = Math.ceil(size / 2 ** 20);
      throw new CaseError(
        `One array of this grid needs ${mebibytes} MiB of memory, past the limit of ` +
          `${this.pageBytes / 2 ** 20} MiB per buffer on ${this.device}.\n${SMALLER}`,
      );
    }

    this.#bytesInUse += size;
    this.bytes = Math.max(this.bytes, this.#bytesInUse);
    return this.gpu.createBuffer({
      size,
      usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST,
    });
  }

  #destroyPage(page: GPUBuffer): void {
    this.#bytesInUse -= page.size;
    this.queue.destroy(page);
  }

  #prepareOne(launch: Launch): Task {
    const { program } = launch;
    const { queue } = this;
    const placements = program.buffers.map((buffer) => this.#placements.get(buffer)!);
    const pages = placements.flatMap(({ memory }) => memory);
    const { pipeline, layout } = this.#pipeline(
      printWgsl(program, launch.shape, placements),
      pages.length,
    );

    const pieces = launch.shape === "sweep" ? cutIntoPieces(launch) : new Uint32Array(0);
    const table = this.#createPage(Math.max(4, pieces.byteLength));
    queue.write(table, 0, pieces);
    const count = launch.shape === "sweep"
      ? pieces.length / (2 + program.stencil.length)
      : launch.count;
    const groups = Math.min(
      launch.shape === "sweep" ? count : Math.ceil(count / WORKGROUP),
      this.gpu.limits.maxComputeWorkgroupsPerDimension!,
      this.#sums.mostGroups(program.sums),
    );

    const words = new Uint32Array(argumentWords(program));
    const reals = new Float32Array(words.buffer);
    words.set([count, 0, ...placements.map(({ stride }) => stride)]);
    const resources = [
      { buffer: queue.ring, size: words.byteLength },
      ...[table, this.#sums.buffer, ...pages].map((buffer) => ({ buffer })),
    ];
    const bindings = this.gpu.createBindGroup({
      layout,
      entries: resources.map((resource, binding) => ({ binding, resource })),
    });
    return {
      run: () => {
        program.uniforms.forEach(({ type, value }, slot) => {
          const view = type === "index" ? words : reals;
          view[FIXED_WORDS + placements.length + slot] = value;
        });
        if (program.sums > 0) words[1] = this.#sums.reserve(groups, program);
        if (groups > 0) queue.dispatch(pipeline, bindings, words, groups);
      },
      free: () => this.#destroyPage(table),
    };
  }

  /** Compiles a shader that binds so many pages, unless it has been compiled before. */
  #pipeline(code: string, pages: number): Pipeline {
    const { gpu } = this;
    const known = this.#pipelines.get(code);
    if (known) return known;

    const storageBuffers = FIRST_PAGE - 1 + pages;
    const limit = gpu.limits.maxStorageBuffersPerShaderStage!;
    if (storageBuffers > limit) {
      throw new CaseError(
        `This grid's memory takes ${storageBuffers} buffers in one kernel, past the limit of ` +
          `${limit} on ${this.device}.\n${SMALLER}`,
      );
    }

    const kinds: GPUBufferBindingLayout[] = [
      { type: "uniform", hasDynamicOffset: true },
      { type: "read-only-storage" },
      ...new Array<GPUBufferBindingLayout>(1 + pages).fill({ type: "storage" }),
    ];
    const layout = gpu.createBindGroupLayout({
      entries: kinds.map((buffer, binding) => ({
        binding,
        visibility: GPUShaderStage.COMPUTE,
        buffer,
      })),
    });
    const pipeline = gpu.createComputePipeline({
      layout: gpu.createPipelineLayout({ bindGroupLayouts: [layout] }),
      compute: { module: gpu.createShaderModule({ code }), entryPoint: "run" },
    });
    this.#pipelines.set(code, { pipeline, layout });
    return { pipeline, layout };
  }
}
