/** Reads the blocks of an open checkpoint, with little memory whatever their size. */
import type { CellSet } from "../../../core/grid/cell_set.ts";
import { cellsFrom } from "../../../core/grid/intervals.ts";
import { ELEMENTS, HEADER } from "./container.ts";
import { type Block, type Blocks, DamageError } from "./saved_run.ts";

/** The bytes that one read of the file brings, if the block has so many. */
const WINDOW_BYTES = 1 << 18;

/** No set of cells spans more rows than this, empty ones included. */
const MOST_ROWS = 2 ** 28;

/** Fills `bytes` from a place in a file, and returns them. */
export function readExactly(file: Deno.FsFile, bytes: Uint8Array, start: number): Uint8Array {
  file.seekSync(start, Deno.SeekMode.Start);
  let done = 0;
  while (done < bytes.length) {
    const count = file.readSync(bytes.subarray(done));
    if (!count) throw new DamageError("the file ends too early");
    done += count;
  }
  return bytes;
}

/** Whether some rows are in the order of their cells, do not touch, and span a box of a sane size. */
function areValidRows(rows: Int32Array): boolean {
  let lowestY = Infinity;
  let highestY = -Infinity;
  for (let k = 0; k < rows.length; k += 4) {
    const ahead = k === 0
      ? 1
      : rows[k + 3] - rows[k - 1] || rows[k + 2] - rows[k - 2] || rows[k] - rows[k - 3];
    if (!(ahead > 0 && rows[k] < rows[k + 1])) return false;
    lowestY = Math.min(lowestY, rows[k + 2]);
    highestY = Math.max(highestY, rows[k + 2]);
  }
  if (rows.length === 0) return true;
  return rows.length % 4 === 0 &&
    (highestY - lowestY + 1) * (rows.at(-1)! - rows[3] + 1) <= MOST_ROWS;
}

/** The blocks of a file. Reads of nearby numbers share one read of the file. */
export class BlockReader implements Blocks {
  readonly #file: Deno.FsFile;
  readonly #end: number;
  readonly #sets = new Map<string, CellSet>();
  #memory = new ArrayBuffer(0);
  /** The numbers that were read last: their block, and the place of the first in it. */
  #window:
    | { block: Block; first: number; numbers: InstanceType<typeof ELEMENTS[Block["type"]]> }
    | undefined;

  /** `end` is the place at which the blocks end and the index starts. */
  constructor(file: Deno.FsFile, end: number) {
    this.#file = file;
    this.#end = end;
  }

  check({ type, start, count }: Block): void {
    if (start < HEADER.length || start + count * ELEMENTS[type].BYTES_PER_ELEMENT > this.#end) {
      throw new DamageError("a block lies outside the file");
    }
  }

  numbers(block: Block): ArrayLike<number> {
    this.check(block);
    const numbers = new ELEMENTS[block.type](block.count);
    readExactly(this.#file, new Uint8Array(numbers.buffer), block.start);
    return numbers;
  }

  cells(block: Block): CellSet {
    const id = `${block.start} ${block.count}`;
    if (!this.#sets.has(id)) {
      const rows = new Int32Array(this.numbers(block));
      if (!areValidRows(rows)) throw new DamageError("a block does not hold rows of cells");
      this.#sets.set(id, cellsFrom(rows));
    }
    return this.#sets.get(id)!;
  }

  copy(block: Block, first: number, target: Float32Array | Float64Array, scale: number): void {
    const end = first + target.length;
    if (first < 0 || end > block.count) throw new DamageError("a block lacks some of its cells");

    const known = this.#window;
    const isAtHand = known?.block === block && first >= known.first &&
      end <= known.first + known.numbers.length;
    if (!isAtHand) this.#moveWindow(block, first, target.length);

    const window = this.#window!;
    target.set(window.numbers.subarray(first - window.first, end - window.first));
    if (scale === 1) return;
    for (let k = 0; k < target.length; k++) target[k] /= scale;
  }

  #moveWindow(block: Block, first: number, least: number): void {
    const Element = ELEMENTS[block.type];
    const size = Element.BYTES_PER_ELEMENT;
    const count = Math.min(block.count - first, Math.max(least, WINDOW_BYTES / size));
    if (this.#memory.byteLength < count * size) this.#memory = new ArrayBuffer(count * size);

    readExactly(
      this.#file,
      new Uint8Array(this.#memory, 0, count * size),
      block.start + first * size,
    );
    this.#window = { block, first, numbers: new Element(this.#memory, 0, count) };
  }
}
