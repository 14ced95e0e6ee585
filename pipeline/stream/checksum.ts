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
  let bytesLeft = end - start;
  file.seekSync(start, Deno.SeekMode.Start);
  while (bytesLeft > 0) {
    const count = file.readSync(block.subarray(0, bytesLeft));
    if (!count) break;
    sum = crc32(block.subarray(0, count), sum);
    bytesLeft -= count;
  }
  return sum;
}
