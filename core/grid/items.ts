/** Names for the items of a list that are the same on any rank and in any file: their cells. */
import type { Triple } from "../base/triple.ts";
import type { CellSet } from "./cell_set.ts";
import type { Frame } from "./frame.ts";
import type { Level } from "./level.ts";

/** More than the items that one list has in a cell. */
const PER_CELL = 64;

export function keyOf({ shape }: Frame, [x, y, z]: Triple): number {
  return PER_CELL * (x + shape[0] * (y + shape[1] * z));
}

export function cellOfKey({ shape }: Frame, key: number): Triple {
  const number = Math.floor(key / PER_CELL);
  const row = Math.floor(number / shape[0]);
  return [number % shape[0], row % shape[1], Math.floor(row / shape[1])];
}

export class Items {
  /** Items that share a cell count up from its key. */
  readonly keys: Float64Array;

  /** `label` tells the list from all others of its owner. */
  constructor(readonly label: string, readonly level: Level, cells: readonly Triple[] | CellSet) {
    const keys: number[] = [];
    if ("length" in cells) {
      const counts = new Map<number, number>();
      for (const key of cells.map((cell) => keyOf(level.frame, cell))) {
        keys.push(key + (counts.get(key) ?? 0));
        counts.set(key, keys.at(-1)! - key + 1);
      }
    } else cells.forEach((...cell) => keys.push(keyOf(level.frame, cell)));
    this.keys = Float64Array.from(keys);
  }

  /** A name for some state of theirs. */
  named(name: string): string {
    return `${name} of ${this.label} on level ${this.level.index}`;
  }

  /** Each item's number by its key. */
  numbers(): Map<number, number> {
    return new Map(Array.from(this.keys, (key, number) => [key, number]));
  }
}
