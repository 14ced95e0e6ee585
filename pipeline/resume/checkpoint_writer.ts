/** Fills a checkpoint file, with a few megabytes of memory whatever its size. */
import { crc32 } from "node:zlib";
import { type Backend, bytesOf } from "../../core/kernel/backend.ts";
import type { StateField } from "../../core/solver/state_registry.ts";
import { writeAll } from "../output/files.ts";
import {
  type Block,
  CHECKPOINT_FORMAT,
  type CheckpointIndex,
  ELEMENTS,
  encodeIndex,
  HEADER,
  MAGIC,
  type Region,
  type SavedField,
} from "../stream/checkpoint/checkpoint_format.ts";
import { closeGaps, lengthOf, PIECE, piecesOf } from "../stream/checkpoint/field_pieces.ts";

export class CheckpointWriter {
  /** The file's length once all that is staged has been written. */
  #length: number;
  #sum = 0;
  /** Many reads wait together, since on a GPU each wait is long. */
  readonly #staging = new ArrayBuffer(16 * PIECE);
  #stagedBytes = 0;
  #staged: Promise<Uint8Array>[] = [];

  constructor(readonly file: Deno.FsFile, readonly backend: Backend, start: number) {
    file.seekSync(this.#length = start, Deno.SeekMode.Start);
  }

  place(numbers: Float64Array): Block {
    this.#staged.push(Promise.resolve(new Uint8Array(numbers.buffer)));
    return [(this.#length += numbers.byteLength) - numbers.byteLength, numbers.length];
  }

  /** Ends one rank's stretch, once it is on the disk. */
  async close(): Promise<Region> {
    await this.#flush();
    await this.file.sync();
    return { end: this.#length, crc32: this.#sum };
  }

  async add(field: StateField): Promise<SavedField> {
    const { buffer } = field;
    const size = bytesOf(buffer, this.backend.precision);
    const type = (`f${8 * size}`) as SavedField["type"];
    const saved = {
      type,
      components: buffer.components,
      length: lengthOf(field),
      start: this.#length,
    };
    const pieces = piecesOf(field);
    for (let component = 0; component < buffer.components; component++) {
      for (const piece of pieces) {
        if (this.#stagedBytes + size * piece.sites > this.#staging.byteLength) await this.#flush();
        const values = new ELEMENTS[type](this.#staging, this.#stagedBytes, piece.sites);
        this.#stagedBytes += 8 * Math.ceil(values.byteLength / 8);
        this.#length += size * piece.filled;
        this.#staged.push(
          this.backend.readInto(values, buffer, component, piece.start).then(() => {
            closeGaps(values, piece);
            return new Uint8Array(values.buffer, values.byteOffset, size * piece.filled);
          }),
        );
        this.#staged.at(-1)!.catch(() => {}); // The next flush reports it.
      }
    }
    return saved;
  }

  /** Writes the index, and last of all the header. */
  async finish(index: Omit<CheckpointIndex, "crc32">): Promise<void> {
    const body = encodeIndex(index, (numbers) => this.place(numbers)[0]);
    await this.#flush();
    const text = new TextEncoder().encode(`{"crc32":${this.#sum},${body.slice(1)}`);
    await writeAll(this.file, text);

    const header = new Uint8Array(HEADER.length);
    const view = new DataView(header.buffer);
    header.set(MAGIC);
    view.setUint32(HEADER.format, CHECKPOINT_FORMAT, true);
    view.setUint32(HEADER.indexSum, crc32(text), true);
    view.setBigUint64(HEADER.indexStart, BigInt(this.#length), true);
    view.setBigUint64(HEADER.indexLength, BigInt(text.length), true);
    await this.file.seek(0, Deno.SeekMode.Start);
    await writeAll(this.file, header);
  }

  async #flush(): Promise<void> {
    for (const bytes of await Promise.all(this.#staged.splice(0))) {
      const written = writeAll(this.file, bytes);
      if (bytes.length > 0) this.#sum = crc32(bytes, this.#sum);
      await written;
    }
    this.#stagedBytes = 0;
  }
}
