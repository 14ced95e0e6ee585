import { closeSync, openSync, readFileSync, readSync, rmSync, writeFileSync } from "node:fs";
import { cannotWrite } from "./files.ts";

/** The values in one write. */
const BLOCK = 1 << 15;

/** Frames on disk, since their scale is known only at the end. */
export class Spool {
  frames: number = 0;
  readonly channels: { sum: number; min: number; max: number }[];
  readonly #file: number;
  #block: number[] = [];

  constructor(readonly path: string, channels: number) {
    this.channels = Array.from(
      { length: channels },
      () => ({ sum: 0, min: Infinity, max: -Infinity }),
    );
    this.#file = openSync(path, "w+");
  }

  add(frame: readonly number[]): void {
    this.channels.forEach((channel, k) => {
      channel.sum += frame[k];
      [channel.min, channel.max] = [
        Math.min(channel.min, frame[k]),
        Math.max(channel.max, frame[k]),
      ];
    });
    this.frames++;
    if (this.#block.push(...frame) >= BLOCK) this.#flush();
  }

  /** The values in blocks, with the number of each block's first. */
  *blocks(): Generator<[Float64Array, number]> {
    this.#flush();
    const block = new Float64Array(BLOCK);
    let bytes;
    for (
      let first = 0;
      (bytes = readSync(this.#file, block, 0, 8 * BLOCK, 8 * first)) > 0;
      first += bytes / 8
    ) {
      yield [block.subarray(0, bytes / 8), first];
    }
  }

  /** All values so far. */
  values(): Float64Array {
    this.#flush();
    return new Float64Array(new Uint8Array(readFileSync(this.path)).buffer);
  }

  remove(): void {
    closeSync(this.#file);
    rmSync(this.path, { force: true });
  }

  #flush(): void {
    try {
      writeFileSync(this.#file, new Uint8Array(Float64Array.from(this.#block.splice(0)).buffer));
    } catch (error) {
      throw cannotWrite(this.path, error);
    }
  }
}
