/** Grey values from a stack of PNG files. */
import { join } from "node:path";
import { badFile, unreadable } from "../stream/input_file.ts";
import { readBytes } from "./file_content.ts";

const MOST_MEGABYTES = 200;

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

/** One slice, with its bottom row first, so that pictures of the flow show it as it looks. */
export async function readSlice(
  path: string,
  checkSize: (width: number, height: number) => void,
): Promise<Uint16Array> {
  const bytes = await readBytes(path, MOST_MEGABYTES);
  const { decode, hasPngSignature } = await import("npm:fast-png@8.0.0");
  if (!hasPngSignature(bytes) || bytes.length < 24) {
    throw badFile(path, "is no PNG file, by its first bytes", "Save it as one");
  }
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
  const { width, height, data, depth, channels, palette } = image;
  const perRow = Math.ceil(width * depth / 8);
  const sample = (x: number, y: number, channel: number): number =>
    depth >= 8
      ? data[(y * width + x) * channels + channel]
      : data[y * perRow + (x * depth >> 3)] >> 8 - depth - x * depth % 8 & (1 << depth) - 1;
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
