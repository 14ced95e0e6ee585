/** Grey values from a stack of PNG files. */
import { join } from "node:path";
import type { DecodedPng } from "npm:fast-png@8.0.0";
import { badFile, unreadable } from "../stream/input_file.ts";
import { readBytes } from "./file_content.ts";

const MAX_MEGABYTES = 200;

/** The PNG files of a folder, in the order of the numbers in their names. */
export async function slicesIn(folder: string): Promise<string[]> {
  const entries = await Array.fromAsync(Deno.readDir(folder)).catch((error) =>
    unreadable(folder, error)
  );
  const names = entries.map(({ name }) => name).filter((name) => /^[^.].*\.png$/i.test(name));
  if (names.length === 0) {
    throw badFile(folder, "holds no PNG file", "Give a folder of slices, or a raw file");
  }
  return names.sort(new Intl.Collator("en", { numeric: true }).compare).map((name) =>
    join(folder, name)
  );
}

/** Reads one slice's grey values with its bottom row first, so that pictures of the flow show it the right way up. */
export async function readSlice(
  path: string,
  checkSize: (width: number, height: number) => void,
): Promise<Uint16Array> {
  const bytes = await readBytes(path, MAX_MEGABYTES);
  const { decode, hasPngSignature } = await import("npm:fast-png@8.0.0");
  if (!hasPngSignature(bytes) || bytes.length < 24) {
    throw badFile(path, "is no PNG file, by its first bytes", "Save it as one");
  }

  // The size is checked from the header, before the pixels take any memory.
  const header = new DataView(bytes.buffer, bytes.byteOffset);
  checkSize(header.getUint32(16), header.getUint32(20));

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
  return greyValues(image);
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
