/** Grey values from a PNG file. */
import type { DecodedPng } from "npm:fast-png@8.0.0";
import { show } from "../../../core/base/check.ts";
import { badFile } from "../../stream/input_file.ts";
import type { Stack } from "./image.ts";

/** Whether some bytes start with a PNG file's signature and its size. */
export function isPng(bytes: Uint8Array): boolean {
  return bytes.length >= 24 && String.fromCharCode(...bytes.subarray(0, 4)) === "\x89PNG";
}

/** Adds a file to a stack with its bottom row first, so that pictures of the flow show it the right way up. */
export async function readPng(path: string, bytes: Uint8Array, stack: Stack): Promise<void> {
  const { decode } = await import("npm:fast-png@8.0.0");
  const header = new DataView(bytes.buffer, bytes.byteOffset);
  stack.admit(path, show(path), [header.getUint32(16), header.getUint32(20)], 1);

  let image;
  try {
    image = decode(bytes, { checkCrc: true });
  } catch (error) {
    throw badFile(
      path,
      `is damaged or cut short within its ${bytes.length} bytes: ${(error as Error).message}`,
      "Save or copy it again",
    );
  }
  stack.add(greyValues(image));
}

/** The grey value of each pixel, from the bottom row up. A colour counts as the mean of its red, green and blue. */
function greyValues({ width, height, data, depth, channels, palette }: DecodedPng): Uint16Array {
  const bytesPerRow = Math.ceil(width * depth / 8);
  const sample = (x: number, y: number, channel: number): number => {
    if (depth >= 8) return data[(y * width + x) * channels + channel];

    // Several pixels share a byte, with the first in its highest bits.
    const byte = data[y * bytesPerRow + (x * depth >> 3)];
    const shift = 8 - depth - x * depth % 8;
    return (byte >> shift) & ((1 << depth) - 1);
  };

  return new Uint16Array(width * height).map((_, k) => {
    const x = k % width;
    const y = height - 1 - Math.floor(k / width);
    const first = sample(x, y, 0);
    const color = palette && channels === 1
      ? palette[first]
      : channels >= 3 && [first, sample(x, y, 1), sample(x, y, 2)];
    return color ? Math.round((color[0] + color[1] + color[2]) / 3) : first;
  });
}
