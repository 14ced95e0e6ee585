/** A checkpoint that has been opened, and found whole. */
import { crc32 } from "node:zlib";
import { type Backend, HALF_SCALE, type RealArray } from "../../../core/kernel/backend.ts";
import { type Communicator, SINGLE_PROCESS } from "../../../core/grid/communicator.ts";
import type { CaseError } from "../../../core/base/errors.ts";
import type { StateField } from "../../../core/solver/state_registry.ts";
import { badFile, unreadable } from "../input_file.ts";
import { checksumOf } from "../checksum.ts";
import {
  type Block,
  CHECKPOINT_FORMAT,
  type CheckpointIndex,
  decodeIndex,
  ELEMENTS,
  HEADER,
  MAGIC,
  type SavedField,
} from "./checkpoint_format.ts";
import { openGaps, PIECE, piecesOf } from "./field_pieces.ts";

/** Past this, an index's length is itself the damage. */
const LONGEST_INDEX = 2 ** 28;

export class CheckpointFile implements Disposable {
  readonly format: number;
  readonly bytes: number;
  readonly index: CheckpointIndex;

  private constructor(
    readonly path: string,
    readonly file: Deno.FsFile,
    communicator: Communicator,
  ) {
    const { size } = file.statSync();
    const header = new Uint8Array(Math.min(size, HEADER.length));
    const view = new DataView(header.buffer);
    this.bytes = size;
    this.#read(header, 0);
    if (!header.subarray(0, MAGIC.length).every((byte, k) => byte === MAGIC[k])) {
      throw badFile(
        path,
        "is not a checkpoint, or its start is damaged",
        "Give the path that checkpoint() had",
      );
    }
    if (size < HEADER.length) throw this.#damaged(`is truncated: it has ${size} bytes`);
    this.format = view.getUint32(HEADER.format, true);
    if (this.format > CHECKPOINT_FORMAT) {
      throw badFile(
        path,
        `is from a newer version: it has format ${this.format}, and this release reads up to ${CHECKPOINT_FORMAT}`,
        "Update Eddyline",
      );
    }
    const [start, length] = [HEADER.indexStart, HEADER.indexLength].map((at) =>
      Number(view.getBigUint64(at, true))
    );
    if (this.format === 0 || start < HEADER.length || length > LONGEST_INDEX) {
      throw this.#damaged("has been altered: its header is damaged");
    }
    if (start + length !== size) {
      throw this.#damaged(
        `${
          size < start + length ? "is truncated" : "has been altered"
        }: it has ${size} bytes in place of ${start + length}`,
      );
    }
    const text = this.#read(new Uint8Array(length), start);
    if (crc32(text) !== view.getUint32(HEADER.indexSum, true)) {
      throw this.#damaged("has been altered: the checksum of its index is wrong");
    }
    this.index = this.#parse(text, start);
    const regions = [...this.index.regions ?? [], { end: start, crc32: this.index.crc32 }];
    const isAltered = regions.some(({ end, crc32 }, k) =>
      k % communicator.size === communicator.rank &&
      checksumOf(file, Math.min(end, regions[k - 1]?.end ?? HEADER.length), end) !== crc32
    );
    if (communicator.sum("checking a checkpoint", [Number(isAltered)])[0] > 0) {
      throw this.#damaged("has been altered: the checksum of its data is wrong");
    }
  }

  /** Reads the whole file once, to check it. Ranks share that work. */
  static open(path: string, communicator: Communicator = SINGLE_PROCESS): CheckpointFile {
    let file: Deno.FsFile;
    try {
      if (!Deno.statSync(path).isFile) throw new Error("it is not a plain file");
      file = Deno.openSync(path);
    } catch (error) {
      unreadable(path, error);
    }
    try {
      return new CheckpointFile(path, file, communicator);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** Copies a field to the device, whose precision may be another. */
  load({ type, start }: SavedField, field: StateField, backend: Backend): void {
    const { buffer } = field;
    const pieces = piecesOf(field);
    const room = Math.min(PIECE, buffer.length);
    const values = new ELEMENTS[type](room);
    const widened = type === "f16" ? new Float32Array(room) : undefined;
    let next = start;
    for (let component = 0; component < buffer.components; component++) {
      for (const piece of pieces) {
        next += this.#read(
          new Uint8Array(values.buffer, 0, piece.filled * values.BYTES_PER_ELEMENT),
          next,
        ).length;
        openGaps(values, piece);
        if (widened) { for (let k = 0; k < piece.sites; k++) widened[k] = values[k] / HALF_SCALE; }
        backend.write(buffer, component, piece.start, (widened ?? values).subarray(0, piece.sites));
      }
    }
  }

  numbers([start, count]: Block): Float64Array {
    return new Float64Array(this.#read(new Uint8Array(8 * count), start).buffer);
  }

  /** A stretch of one component, as it is stored. */
  values(
    { type, start, length }: SavedField,
    component: number,
    from: number,
    to: number,
  ): Float16Array | RealArray {
    const values = new ELEMENTS[type](to - from);
    this.#read(
      new Uint8Array(values.buffer),
      start + (component * length + from) * values.BYTES_PER_ELEMENT,
    );
    return values;
  }

  [Symbol.dispose](): void {
    this.file.close();
  }

  #parse(text: Uint8Array, end: number): CheckpointIndex {
    const checkBlock = (start: number, bytes: number): void => {
      if (start < HEADER.length || start + bytes > end) {
        throw new Error("a block lies outside the file");
      }
    };
    try {
      const index = decodeIndex(new TextDecoder().decode(text), (start, count) => {
        checkBlock(start, 8 * count);
        return this.numbers([start, count]);
      });
      for (
        const { type, components, length, start, layout } of index.parts.flatMap(({ fields }) =>
          Object.values(fields).flatMap((field) => field.pieces ?? field)
        )
      ) {
        checkBlock(start, components * length * ELEMENTS[type].BYTES_PER_ELEMENT);
        for (const block of [layout?.sites, layout?.owned]) {
          if (block) checkBlock(block[0], 8 * block[1]);
        }
      }
      return index;
    } catch (error) {
      throw this.#damaged(`has a damaged index: ${(error as Error).message}`);
    }
  }

  #read(bytes: Uint8Array, start: number): Uint8Array {
    this.file.seekSync(start, Deno.SeekMode.Start);
    let count;
    for (let done = 0; done < bytes.length; done += count) {
      if (!(count = this.file.readSync(bytes.subarray(done)))) throw this.#damaged("is truncated");
    }
    return bytes;
  }

  #damaged(fault: string): CaseError {
    return badFile(this.path, fault, "Copy it again, or resume from another checkpoint");
  }
}
