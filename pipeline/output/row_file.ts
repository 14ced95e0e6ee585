import { basename, dirname } from "node:path";
import { crc32 } from "node:zlib";
import { checksumOf } from "../stream/checksum.ts";
import {
  cannotWrite,
  changedSinceCheckpoint,
  clearAway,
  type OverwriteOption,
  statOf,
  syncToDisk,
  warnOfGap,
  writeAll,
} from "./files.ts";

/** The length and the checksum of what a file held at a checkpoint. */
export interface SavedRows {
  readonly length: number;
  readonly crc32: number;
}

/** A file that grows by whole rows. It is opened at the first write, and after a resume is then cut back to the checkpoint. */
export class RowFile {
  #file: Deno.FsFile | undefined;
  #length = 0;
  #checksum = 0;

  constructor(readonly path: string, readonly settings: OverwriteOption, saved?: SavedRows) {
    if (!saved) return;
    if (!statOf(path)?.isFile) {
      warnOfGap(path);
      return;
    }
    if (checksumOf(path, 0, saved.length) !== saved.crc32) throw changedSinceCheckpoint(path);
    this.#length = saved.length;
    this.#checksum = saved.crc32;
  }

  get hasRows(): boolean {
    return this.#length > 0;
  }

  appendSync(rows: string): void {
    const bytes = new TextEncoder().encode(rows);
    try {
      let done = 0;
      while (done < bytes.length) done += this.#open().writeSync(bytes.subarray(done));
    } catch (error) {
      throw this.#rollBack(error);
    }
    this.#noteWritten(bytes);
  }

  async append(rows: string): Promise<void> {
    const bytes = new TextEncoder().encode(rows);
    try {
      await writeAll(this.#open(), bytes);
    } catch (error) {
      throw this.#rollBack(error);
    }
    this.#noteWritten(bytes);
  }

  /** Resolves with the length and the checksum of what has been written, once that is on the disk. */
  async save(): Promise<SavedRows> {
    const state = { length: this.#length, crc32: this.#checksum };
    await syncToDisk(this.path);
    return state;
  }

  close(): void {
    this.#file?.close();
  }

  #noteWritten(bytes: Uint8Array): void {
    this.#length += bytes.length;
    if (bytes.length > 0) this.#checksum = crc32(bytes, this.#checksum);
  }

  #open(): Deno.FsFile {
    if (this.#file) return this.#file;
    if (!this.hasRows) clearAway(dirname(this.path), [basename(this.path)], this.settings);

    const file = Deno.openSync(this.path, {
      write: true,
      create: true,
      truncate: !this.hasRows,
    });
    this.#file = file;
    if (this.hasRows) {
      file.truncateSync(this.#length);
      file.seekSync(0, Deno.SeekMode.End);
    }
    return file;
  }

  /** Cuts off what a failed write has left, so that the file ends with a whole row. Returns the error to throw. */
  #rollBack(error: unknown): Error {
    if (this.#file?.statSync().isFile) this.#file.truncateSync(this.#length);
    return cannotWrite(this.path, error);
  }
}
