/** Encodes a picture as PNG, with its title in any script. */
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import type { Canvas } from "./canvas.ts";

/** The bytes of the empty chunk that ends a file. */
const END_BYTES = 12;

/** An international text chunk: not compressed, and with no language. */
function unicodeChunk(keyword: string, text: string): Uint8Array {
  const content = Buffer.from(`iTXt${keyword}\0\0\0\0\0${text}`);
  const chunk = Buffer.alloc(content.length + 8);
  chunk.writeUInt32BE(content.length - "iTXt".length);
  chunk.set(content, 4);
  chunk.writeUInt32BE(crc32(content), content.length + 4);
  return chunk;
}

export async function encodePng(
  { width, height, data }: Canvas,
  title: string,
  software: string,
): Promise<Uint8Array> {
  const { encode } = await import("npm:fast-png@8.0.0");
  // The library writes only the plain text chunk, which holds Latin-1.
  const isLatin1 = /^[\x20-\x7e\xa0-\xff]*$/.test(title);
  const text = { ...isLatin1 && { Title: title }, Software: software };
  const bytes = encode({ width, height, data, channels: 3, text });
  if (isLatin1) return bytes;
  const end = bytes.length - END_BYTES;
  return Buffer.concat([bytes.subarray(0, end), unicodeChunk("Title", title), bytes.subarray(end)]);
}
