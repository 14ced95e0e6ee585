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

/** The bytes in a file at a checkpoint. */
export interface RowsSoFar {
  readonly length: number;
  readonly crc32: number;
}

/** A file that grows by whole rows. It is opened at the first write, and then cut back to any checkpoint. */
export class RowFile {
  #file: Deno.FsFile | undefined;
  #length = 0;
  #sum = 0;

  constructor(readonly path: string, readonly settings: OverwriteOption, saved?: RowsSoFar) {
    if (!saved) return;
    if (!statOf(path)?.isFile) warnOfGap(path);
    else if (checksumOf(path, 0, saved.length) !== saved.crc32) throw changedSinceCheckpoint(path);
    else [this.#length, this.#sum] = [saved.length, saved.crc32];
  }

  get isBegun(): boolean {
    return this.#length > 0;
  }

  appendSync(rows: string): void {
    const bytes = new TextEncoder().encode(rows);
    try {
      for (let done = 0; done < bytes.length;) done += this.#open().writeSync(bytes.subarray(done));
    } catch (error) {
      throw this.#rollBack(error);
    }
    this.#count(bytes);
  }

  async append(rows: string): Promise<void> {
    const bytes = new TextEncoder().encode(rows);
    try {
      await writeAll(this.#open(), bytes);
    } catch (error) {
      throw this.#rollBack(error);
    }
    this.#count(bytes);
  }

  /** What has been written, once it is on the disk. */
  async soFar(): Promise<RowsSoFar> {
    const state = { length: this.#length, crc32: this.#sum };
    await syncToDisk(this.path);
    return state;
  }

  close(): void {
    this.#file?.close();
  }

  #count(bytes: Uint8Array): void {
    this.#length += bytes.length;
    if (bytes.length > 0) this.#sum = crc32(bytes, this.#sum);
  }

  #open(): Deno.FsFile {
    if (this.#file) return this.#file;
    if (!this.isBegun) clearAway(dirname(this.path), [basename(this.path)], this.settings);
    const file = this.#file = Deno.openSync(this.path, {
      write: true,
      create: true,
      truncate: !this.isBegun,
    });
    if (this.isBegun) {
      file.truncateSync(this.#length);
      file.seekSync(0, Deno.SeekMode.End);
    }
    return file;
  }

  /** A full disk must not leave half a row. */
  #rollBack(error: unknown): Error {
    if (this.#file?.statSync().isFile) this.#file.truncateSync(this.#length);
    return cannotWrite(this.path, error);
  }
}
