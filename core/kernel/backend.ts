/** What the method asks of a machine. A back end owns memory and runs programs; it knows no physics. */
import type { Buffer, StencilEntry } from "./memory.ts";
import type { Program } from "./program.ts";

/** The format of real numbers. `"f16"` stores populations in 16 bits, and computes in f32. */
export type Precision = "f16" | "f32" | "f64";

/** In f16 a population is stored times this, which puts ±2 at the ends of the format's range. */
export const HALF_SCALE = 2 ** 15;

/** Populations as they are stored in f16, and a zero after them if their number is odd. */
export function toHalves(data: ArrayLike<number>): Float16Array<ArrayBuffer> {
  const halves = new Float16Array(data.length + data.length % 2);
  for (let k = 0; k < data.length; k++) halves[k] = HALF_SCALE * data[k];
  return halves;
}

/** The bytes of one element of a buffer. */
export function bytesOf({ type }: Pick<Buffer, "type">, precision: Precision): 2 | 4 | 8 {
  if (type !== "index" && precision === "f64") return 8;
  return type === "population" && precision === "f16" ? 2 : 4;
}

/** Real numbers as they come back from a device. */
export type RealArray = Float32Array | Float64Array;

/** A program to run over the items 0 to `count` − 1. */
export interface ListLaunch {
  readonly shape: "list";
  readonly program: Program;
  readonly count: number;
}

/**
 * A launch that belongs to a sweep. Its item or run k reads only what the sweep, or an earlier
 * fused pass, wrote for the run that holds site `owners[k]`, and writes nothing that the sweep touches
 * for another. So it may run as soon as that run is done, while its memory is still in the cache, or
 * after the whole sweep. `owners` ascends. It may be left out for a run that a loop has passed over.
 */
export type FusedPass = Launch & { readonly owners: Int32Array };

/** A program to run over runs of consecutive sites. */
export interface SweepLaunch {
  readonly shape: "sweep";
  readonly program: Program;
  /**
   * 2 + `program.stencil.length` numbers per run, by ascending site: its first site, its length,
   * and for each offset of the stencil the site of the first cell's neighbour. The neighbours of
   * the run's later cells follow that one consecutively.
   */
  readonly runs: Int32Array;
  /** Run in this order. They have no sums, and no fused passes of their own. */
  readonly fusedPasses: readonly FusedPass[];
}

/** A program with the cells or items that it covers. There may be none. */
export type Launch = ListLaunch | SweepLaunch;

/** A launch that is ready to be queued any number of times. It reads its uniforms each time. */
export interface Task {
  /** Queues the launch. A launch with sums adds one entry to what `Backend.collect` gives. */
  run(): void;
  /** Frees the task once its queued launches are done. Its buffers stay. */
  free(): void;
}

/** Work for the host at a place in the schedule. */
export function hostTask(run: () => void): Task {
  return { run, free(): void {} };
}

/** A back end's memory, where that is the process's own and launches run at once. */
export interface HostMemory {
  /** One component, in place. Not for populations in f16. */
  view(buffer: Buffer, component: number): RealArray | Int32Array;
  /** Takes the sums of the last so many launches that have any, ahead of `collect`. */
  takeSums(count: number): number[][];
}

/** Memory and a queue. Writes, launches, reads and frees take effect in the order of the calls. */
export interface Backend {
  readonly name: string;
  readonly precision: Precision;
  /** What the work runs on, for people: "2 threads", or an adapter's name. */
  readonly device: string;
  /** How many steps are worth queueing between calls of `collect`. */
  readonly stepsPerBatch: number;
  /** The most bytes of device memory that it has needed so far. */
  readonly bytes: number;
  /** Set once the grid may change. Kernels are then built for any size of buffer, and so only once. */
  isRegridded?: boolean;
  /** Set if the run is one rank's part. */
  isDistributed?: boolean;
  readonly memory?: HostMemory;

  /** A buffer of zeros. Its length may be 0. Throws a `CaseError` if the device has no room. */
  allocate(buffer: Buffer): Buffer;
  free(buffer: Buffer): void;
  /** Copies `data` into one component of a buffer, from site `start` on. In a population buffer, whole pairs of sites are written: `start` is even, and an odd end gets a zero after it. */
  write(buffer: Buffer, component: number, start: number, data: ArrayLike<number>): void;
  /** A copy of each component of a real buffer, as it is after everything queued so far. */
  read(buffer: Buffer): Promise<RealArray[]>;

  /** The same for some sites of one component, from an even `start` on, and as they are stored: f16 times `HALF_SCALE`. */
  readInto(
    target: RealArray | Float16Array,
    buffer: Buffer,
    component: number,
    start: number,
  ): Promise<void>;

  prepare(launch: Launch): Task;
  /**
   * Finishes what is queued, and gives the sums of each launch that has any since the last call.
   * They do not depend on the number of threads.
   */
  collect(): Promise<number[][]>;

  /** Lets go of whatever keeps the process alive. Everything still works afterwards. */
  rest(): void;
  /** Frees all memory. Nothing works afterwards. */
  release(): void;
}

/** Cells that can be swept. */
export interface Sweepable {
  runs(stencil: readonly StencilEntry[]): Int32Array;
}
