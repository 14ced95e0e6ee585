/** Bytes and sums between all processes. No call blocks inside MPI, so that a rank which waits can give up its core. */
import { CaseError } from "../../core/base/errors.ts";
import { findLibrary, launchedRanks, type Library, type Request } from "./library.ts";

const THREAD_FUNNELED = 1;

/** A wait spins so often before it yields. With more ranks than cores, spinning on would starve the one that it waits for. */
const SPINS = 50;

/** A count is a 32-bit integer. */
const MOST_BYTES = 2 ** 31 - 1;

function yielder(): () => void {
  const library = Deno.build.os === "darwin" ? "libSystem.dylib" : "libc.so.6";
  return Deno.dlopen(library, { sched_yield: { parameters: [], result: "i32" } }).symbols
    .sched_yield;
}

/** Outside the garbage collector's heap, where MPI may keep its address. */
function pinned<T>(
  Element: { new (buffer: ArrayBuffer): T; BYTES_PER_ELEMENT: number },
  length: number,
): T {
  return new Element(new ArrayBuffer(length * Element.BYTES_PER_ELEMENT));
}

export class MpiCalls {
  readonly rank: number;
  readonly size: number;
  readonly #library: Library = findLibrary();
  readonly #yield = yielder();
  readonly #flag = pinned(Int32Array, 1);
  readonly #spare: Request[] = [];

  constructor() {
    const { calls, handles: { world }, file } = this.#library;
    const flag = this.#flag;
    calls.MPI_Init_thread(null, null, THREAD_FUNNELED, flag);
    [this.rank, this.size] = [calls.MPI_Comm_rank, calls.MPI_Comm_size].map((
      call,
    ) => (call(world, flag), flag[0]));
    if (this.size > 1 || launchedRanks() === 1) return;
    throw new CaseError(
      `The launcher has started ${launchedRanks()} ranks, but ${file} does not find the others.\n` +
        "Set EDDYLINE_MPI to the launcher's own library; under Slurm, try srun --mpi=pmix or --mpi=pmi2.",
    );
  }

  send(data: ArrayBufferView, to: number): Request {
    return this.#post("MPI_Isend", data, to);
  }

  receive(data: ArrayBufferView, from: number): Request {
    return this.#post("MPI_Irecv", data, from);
  }

  /** The arrays of these requests must be kept until it returns. */
  wait(requests: readonly Request[]): void {
    const { calls, handles } = this.#library;
    const flag = this.#flag;
    for (const request of requests) {
      for (let spins = 0; calls.MPI_Test(request, flag, handles.noStatus), !flag[0]; spins++) {
        if (spins > SPINS) this.#yield();
      }
      this.#spare.push(request);
    }
  }

  sum(values: readonly number[]): Float64Array {
    const { calls, handles: { double, sum, world } } = this.#library;
    const [own, sums] = [0, 1].map(() => pinned(Float64Array, values.length));
    own.set(values);
    this.#collective(
      (request) => calls.MPI_Iallreduce(own, sums, own.length, double, sum, world, request),
      own,
    );
    return sums;
  }

  /** Each rank's bytes. */
  gather(bytes: Uint8Array): Uint8Array[] {
    const { calls, handles: { byte, world } } = this.#library;
    const [length, lengths, starts] = [1, this.size, this.size].map((count) =>
      pinned(Int32Array, count)
    );
    const own = pinned(Uint8Array, bytes.length);
    length[0] = bytes.length;
    own.set(bytes);
    this.#collective(
      (request) => calls.MPI_Iallgather(length, 4, byte, lengths, 4, byte, world, request),
      length,
    );
    const total = lengths.reduce((start, count, rank) => (starts[rank] = start) + count, 0);
    if (total > MOST_BYTES) {
      throw new CaseError(
        `A read of ${total} bytes is too large to give to every rank.\nUse writeHdf5(), sample() or total().`,
      );
    }
    const all = pinned(Uint8Array, total);
    this.#collective(
      (request) =>
        calls.MPI_Iallgatherv(own, own.length, byte, all, lengths, starts, byte, world, request),
      own,
    );
    return Array.from(lengths, (count, rank) => all.subarray(starts[rank], starts[rank] + count));
  }

  /** Sends bytes to some ranks, and gives those that others have sent. */
  swap(outgoing: ReadonlyMap<number, Uint8Array>): Map<number, Uint8Array> {
    const { calls, handles: { byte, world } } = this.#library;
    const [sent, received] = [0, 1].map(() => pinned(Int32Array, this.size));
    for (const [rank, { length }] of outgoing) sent[rank] = length;
    this.#collective(
      (request) => calls.MPI_Ialltoall(sent, 4, byte, received, 4, byte, world, request),
      sent,
    );
    const incoming = new Map(
      [...received.entries()].filter(([, length]) => length > 0).map((
        [rank, length],
      ) => [rank, pinned(Uint8Array, length)]),
    );
    this.wait([
      ...[...incoming].map(([rank, data]) => this.receive(data, rank)),
      ...[...outgoing].map(([rank, data]) => this.send(data, rank)),
    ]);
    this.#inUse = outgoing;
    return incoming;
  }

  finalize(): void {
    this.#library.calls.MPI_Finalize();
  }

  /** Ends all processes. */
  abort(status: number): never {
    this.#library.calls.MPI_Abort(this.#library.handles.world, status);
    Deno.exit(status);
  }

  /** The last input, held so that the garbage collector cannot take it while MPI reads it. */
  #inUse: unknown;

  #request(): Request {
    return this.#spare.pop() ?? pinned(BigUint64Array, 1);
  }

  #post(call: "MPI_Isend" | "MPI_Irecv", data: ArrayBufferView, other: number): Request {
    const { calls, handles: { byte, world } } = this.#library;
    const request = this.#request();
    calls[call](data, data.byteLength, byte, other, 0, world, request);
    return request;
  }

  #collective(start: (request: Request) => void, input: unknown): void {
    const request = this.#request();
    this.#inUse = input;
    start(request);
    this.wait([request]);
  }
}
