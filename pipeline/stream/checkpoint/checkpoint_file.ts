/** Opens a checkpoint of any format, and refuses one that is not whole. */
import { crc32 } from "node:zlib";
import type { CaseError } from "../../../core/base/errors.ts";
import { type Communicator, SINGLE_PROCESS } from "../../../core/grid/communicator.ts";
import { checksumOf } from "../checksum.ts";
import { badFile, unreadable } from "../input_file.ts";
import { BlockReader, readExactly } from "./block_reader.ts";
import {
  CHECKPOINT_FORMAT,
  decodeIndex,
  HEADER,
  MAGIC,
  type Region,
  regionsOf,
} from "./container.ts";
import { migrateFormat1 } from "./format_1/migrate.ts";
import { readFormat2 } from "./format_2.ts";
import type { SavedRun } from "./saved_run.ts";

/** A header that gives the index more bytes than this is damaged. */
const LONGEST_INDEX = 2 ** 28;

/** The numbers in a checkpoint's header. */
interface Header {
  readonly format: number;
  readonly indexSum: number;
  readonly indexStart: number;
  readonly indexLength: number;
}

/** An open checkpoint whose checksums are right. */
export class CheckpointFile implements Disposable {
  /** The format that the file was written in. */
  readonly format: number;
  /** What the file holds, in the terms of the present format. */
  readonly index: SavedRun;
  readonly #file: Deno.FsFile;

  private constructor(readonly path: string, file: Deno.FsFile, communicator: Communicator) {
    this.#file = file;
    const { format, indexSum, indexStart, indexLength } = this.#readHeader();
    this.format = format;

    const text = readExactly(file, new Uint8Array(indexLength), indexStart);
    if (crc32(text) !== indexSum) {
      throw this.damaged("has been altered: the checksum of its index is wrong");
    }

    const blocks = new BlockReader(file, indexStart);
    let regions: Region[];
    try {
      const index = decodeIndex(
        new TextDecoder().decode(text),
        (start, count) => blocks.numbers({ type: "f64", start, count }),
      );
      regions = regionsOf(index, indexStart);
      this.index = format === 1 ? migrateFormat1(index, blocks) : readFormat2(index, blocks);
    } catch (error) {
      throw this.damaged(`has a damaged index: ${(error as Error).message}`);
    }
    this.#checkRegions(regions, communicator);
  }

  /** Opens a checkpoint, and reads all of it once to check it. Ranks share that work. */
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

  /** The error for some damage to this file. `fault` follows the file's name. */
  damaged(fault: string): CaseError {
    return badFile(this.path, fault, "Copy it again, or resume from another checkpoint");
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }

  #readHeader(): Header {
    const { size } = this.#file.statSync();
    const bytes = readExactly(this.#file, new Uint8Array(Math.min(size, HEADER.length)), 0);
    if (!bytes.subarray(0, MAGIC.length).every((byte, k) => byte === MAGIC[k])) {
      throw badFile(
        this.path,
        "is not a checkpoint, or its start is damaged",
        "Give the path that checkpoint() had",
      );
    }
    if (size < HEADER.length) throw this.damaged(`is truncated: it has ${size} bytes`);

    const view = new DataView(bytes.buffer);
    const format = view.getUint32(HEADER.format, true);
    if (format > CHECKPOINT_FORMAT) {
      throw badFile(
        this.path,
        `is from a newer version: it has format ${format}, and this release reads up to ${CHECKPOINT_FORMAT}`,
        "Update Eddyline",
      );
    }

    const indexStart = Number(view.getBigUint64(HEADER.indexStart, true));
    const indexLength = Number(view.getBigUint64(HEADER.indexLength, true));
    if (format === 0 || indexStart < HEADER.length || indexLength > LONGEST_INDEX) {
      throw this.damaged("has been altered: its header is damaged");
    }
    const expected = indexStart + indexLength;
    if (size !== expected) {
      const fault = size < expected ? "is truncated" : "has been altered";
      throw this.damaged(`${fault}: it has ${size} bytes in place of ${expected}`);
    }
    return { format, indexSum: view.getUint32(HEADER.indexSum, true), indexStart, indexLength };
  }

  #checkRegions(regions: readonly Region[], communicator: Communicator): void {
    const isAltered = regions.some(({ end, crc32 }, k) => {
      if (k % communicator.size !== communicator.rank) return false;
      const start = Math.min(end, regions[k - 1]?.end ?? HEADER.length);
      return checksumOf(this.#file, start, end) !== crc32;
    });
    const [faults] = communicator.sum("checking a checkpoint", [Number(isAltered)]);
    if (faults > 0) throw this.damaged("has been altered: the checksum of its data is wrong");
  }
}
