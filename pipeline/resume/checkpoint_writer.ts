/** Fills a checkpoint file, with a few megabytes of memory whatever its size. */
import { crc32 } from "node:zlib";
import { type Backend, bytesOf } from "../../core/kernel/backend.ts";
import type { Buffer } from "../../core/kernel/memory.ts";
import type { NamedValue } from "../../core/solver/state_registry.ts";
import { writeAll } from "../output/files.ts";
import { ELEMENTS, encodeIndex, headerOf, type Region } from "../stream/checkpoint/container.ts";
import { SITES_PER_PIECE, type TableLayout } from "../stream/checkpoint/field_layout.ts";
import type { Index } from "../stream/checkpoint/format_2.ts";
import type { NumberType } from "../stream/checkpoint/saved_run.ts";

/** The room for reads from the device that wait together. Many do, since on a GPU each wait is long. */
const STAGING_BYTES = 16 * SITES_PER_PIECE;

/** How a back end stores the numbers of a buffer. */
export function numberTypeOf(buffer: Buffer, { precision }: Backend): NumberType {
  return `f${8 * bytesOf(buffer, precision)}` as NumberType;
}

/** The sites that one read from the device brings, and the runs among them that go into the file. */
interface Piece {
  start: number;
  end: number;
  /** Pairs of a first site and an end, in the order of the file. */
  readonly runs: number[];
}

/** Cuts the sites of a value at a table's own cells into pieces. */
function piecesOf(table: TableLayout, value: NamedValue): Piece[] {
  const pieces: Piece[] = [];
  const add = (first: number, end: number): void => {
    const last = pieces.at(-1);
    // A read starts at an even site, as f16 needs.
    const start = first - first % 2;
    if (!last || Math.max(last.end, end) - Math.min(last.start, start) > SITES_PER_PIECE) {
      pieces.push({ start, end, runs: [first, end] });
      return;
    }

    last.start = Math.min(last.start, start);
    last.end = Math.max(last.end, end);
    if (last.runs.at(-1) === first) last.runs[last.runs.length - 1] = end;
    else last.runs.push(first, end);
  };
  const longest = SITES_PER_PIECE / 2;
  table.forEachRun(value, table.owned, (site, count) => {
    for (let done = 0; done < count; done += longest) {
      add(site + done, site + Math.min(count, done + longest));
    }
  });
  return pieces;
}

/** Writes blocks one after another from a place in a file on, and keeps their checksum. */
export class CheckpointWriter {
  readonly #file: Deno.FsFile;
  readonly #backend: Backend;
  /** The place in the file that the next block will have. */
  #end: number;
  #sum = 0;
  /** Pieces arrive in the first buffer, and their runs are packed into the second at the same place. */
  #staging: { readonly read: ArrayBuffer; readonly packed: ArrayBuffer } | undefined;
  #stagedBytes = 0;
  /** The bytes that wait to be written, in their order. */
  #queue: Promise<Uint8Array>[] = [];

  constructor(file: Deno.FsFile, backend: Backend, start: number) {
    this.#file = file;
    this.#backend = backend;
    this.#end = start;
    file.seekSync(start, Deno.SeekMode.Start);
  }

  /** Queues some numbers as a block, and returns the block's start. */
  addNumbers(numbers: Float64Array | Int32Array): number {
    const start = this.#end;
    this.#queue.push(
      Promise.resolve(new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength)),
    );
    this.#end += numbers.byteLength;
    return start;
  }

  /** Queues some components of a table at its own cells as a block, and returns the block's start. */
  async addTable(
    buffer: Buffer,
    table: TableLayout,
    components: readonly string[],
  ): Promise<number> {
    const start = this.#end;
    const size = bytesOf(buffer, this.#backend.precision);
    const values = Map.groupBy(table.namedValues(), ({ name }) => name);
    for (const name of components) {
      const [value] = values.get(name)!;
      for (const piece of piecesOf(table, value)) {
        if (this.#stagedBytes + size * (piece.end - piece.start) > STAGING_BYTES) {
          await this.#flush();
        }
        this.#queuePiece(buffer, value.component, piece);
      }
      this.#end += size * table.owned.size;
    }
    return start;
  }

  /** Writes all that is queued, and returns the end and the checksum of this writer's blocks. */
  async close(): Promise<Region> {
    await this.#flush();
    return { end: this.#end, crc32: this.#sum };
  }

  /** Writes the index after this writer's blocks, and last of all the header. */
  async finish(index: Index): Promise<void> {
    const body = encodeIndex(index, (numbers) => this.addNumbers(numbers));
    const { end, crc32 } = await this.close();
    const text = new TextEncoder().encode(`{"crc32":${crc32},${body.slice(1)}`);
    await writeAll(this.#file, text);

    await this.#file.seek(0, Deno.SeekMode.Start);
    await writeAll(this.#file, headerOf(text, end));
  }

  #queuePiece(buffer: Buffer, component: number, { start, end, runs }: Piece): void {
    this.#staging ??= {
      read: new ArrayBuffer(STAGING_BYTES),
      packed: new ArrayBuffer(STAGING_BYTES),
    };
    const Element = ELEMENTS[numberTypeOf(buffer, this.#backend)];
    const read = new Element(this.#staging.read, this.#stagedBytes, end - start);
    const packed = new Element(this.#staging.packed, this.#stagedBytes, end - start);
    this.#stagedBytes += 8 * Math.ceil(read.byteLength / 8);

    const bytes = this.#backend.readInto(read, buffer, component, start).then(() => {
      let count = 0;
      for (let k = 0; k < runs.length; k += 2) {
        packed.set(read.subarray(runs[k] - start, runs[k + 1] - start), count);
        count += runs[k + 1] - runs[k];
      }
      return new Uint8Array(packed.buffer, packed.byteOffset, count * Element.BYTES_PER_ELEMENT);
    });
    bytes.catch(() => {}); // The next flush reports a failed read.
    this.#queue.push(bytes);
  }

  async #flush(): Promise<void> {
    for (const bytes of await Promise.all(this.#queue.splice(0))) {
      const written = writeAll(this.#file, bytes);
      if (bytes.length > 0) this.#sum = crc32(bytes, this.#sum);
      await written;
    }
    this.#stagedBytes = 0;
  }
}
