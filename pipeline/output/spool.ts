import { closeSync, openSync, readFileSync, readSync, rmSync, writeFileSync } from "node:fs";
import { cannotWrite } from "./files.ts";

/** The number of values in one read or write. */
const BLOCK = 1 << 15;

/** Keeps a sound's frames in a temporary file, since their scale is known only at the end. */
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
      channel.min = Math.min(channel.min, frame[k]);
      channel.max = Math.max(channel.max, frame[k]);
    });
    this.frames++;
    this.#block.push(...frame);
    if (this.#block.length >= BLOCK) this.#flush();
  }

  /** Yields the values in blocks, each with the index of its first value. */
  *blocks(): Generator<[Float64Array, number]> {
    this.#flush();
    const block = new Float64Array(BLOCK);
    let first = 0;
    while (true) {
      const count = readSync(this.#file, block, 0, 8 * BLOCK, 8 * first) / 8;
      if (count === 0) return;
      yield [block.subarray(0, count), first];
      first += count;
    }
  }

  /** Reads back all values so far. */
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
