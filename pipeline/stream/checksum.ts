import { crc32 } from "node:zlib";

/** The CRC-32 of a file, or of its bytes from `start` to `end`. */
export function checksumOf(
  file: string | Deno.FsFile,
  start: number = 0,
  end: number = Infinity,
): number {
  if (typeof file === "string") {
    using opened = Deno.openSync(file);
    return checksumOf(opened, start, end);
  }
  const block = new Uint8Array(Math.min(1 << 20, end - start));
  let sum = 0;
  file.seekSync(start, Deno.SeekMode.Start);
  let count;
  for (
    let left = end - start;
    left > 0 && (count = file.readSync(block.subarray(0, left)));
    left -= count
  ) {
    sum = crc32(block.subarray(0, count), sum);
  }
  return sum;
}
