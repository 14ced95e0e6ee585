/** Numbered files, and the list by which ParaView plays them. */
import { basename, dirname } from "node:path";
import { crc32 } from "node:zlib";
import type { Step } from "../step.ts";
import { clearAway, numbered, type OverwriteOption, seriesMembers, writeWhole } from "./files.ts";

/** The CRC-32 of a file. */
export function checksumOf(path: string): number {
  using file = Deno.openSync(path);
  const block = new Uint8Array(1 << 20);
  let sum = 0;
  for (let length; (length = file.readSync(block));) sum = crc32(block.subarray(0, length), sum);
  return sum;
}

/** The path of the list. */
export function seriesIndex(pattern: string): string {
  return `${pattern}.series`;
}

/** Gives a function that adds one step's file, which `write` fills. The first one clears away any earlier series. */
export function series(
  pattern: string,
  format: number,
  settings: OverwriteOption,
): (event: Step, write: (partial: string) => Promise<void>) => Promise<void> {
  const files: { name: string; time: number; crc32: number }[] = [], index = seriesIndex(pattern);
  return async ({ step, time }, write) => {
    const path = numbered(pattern, step);
    await writeWhole(path, async (partial) => {
      await write(partial);
      if (files.length > 0) return;
      clearAway(dirname(pattern), [basename(index), ...seriesMembers(pattern)], settings);
    });
    files.push({ name: basename(path), time, crc32: checksumOf(path) });
    const list = { "file-series-version": "1.0", "eddyline-format": format, files };
    await writeWhole(
      index,
      (partial) => Deno.writeTextFile(partial, `${JSON.stringify(list, null, 1)}\n`),
    );
  };
}
