/** Gzip and zip files, unpacked within a limit. */
import { Buffer } from "node:buffer";
import type { Duplex } from "node:stream";
import { crc32, createGunzip, createInflateRaw } from "node:zlib";
import { show } from "../../core/base/check.ts";
import { CaseError } from "../../core/base/errors.ts";
import { badFile } from "../stream/input_file.ts";
import { readBytes } from "./file_content.ts";

/** A file's bytes, and the name that they had before they were packed. */
export interface Content {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** What is used of the library for zip files, which has no types of its own. */
interface ZipLibrary {
  fromBufferPromise(bytes: Buffer): Promise<{
    eachEntry(): AsyncIterable<ZipEntry>;
    readLocalFileHeaderPromise(entry: ZipEntry): Promise<{ fileDataStart: number }>;
  }>;
}

interface ZipEntry {
  readonly fileName: string;
  readonly compressionMethod: number;
  readonly compressedSize: number;
  readonly uncompressedSize: number;
  readonly crc32: number;
  isEncrypted(): boolean;
}

const CHUNK = 1 << 20;

/** The methods of compression that are read. */
const METHOD = { stored: 0, deflated: 8 } as const;

function tooLarge(path: string, megabytes: number): CaseError {
  return badFile(path, `unpacks past the limit of ${megabytes} MB`, "Save it with less detail");
}

function damaged(path: string, bytes: Uint8Array, cause: unknown): CaseError {
  if (cause instanceof CaseError) return cause;
  return badFile(
    path,
    `is damaged or cut short within its ${bytes.length} bytes: ${(cause as Error).message}`,
    "Copy it again",
  );
}

export function isZip([a, b, c, d]: Uint8Array): boolean {
  return a === 0x50 && b === 0x4b && ((c === 3 && d === 4) || (c === 5 && d === 6));
}

function isGzip([a, b, c]: Uint8Array): boolean {
  return a === 0x1f && b === 0x8b && c === 8;
}

/** Passes bytes through a decompressor. Gives undefined as soon as more than `most` have come out. */
async function inflate(
  stream: Duplex,
  bytes: Uint8Array,
  most: number,
): Promise<Uint8Array | undefined> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of stream.end(bytes)) {
    size += part.length;
    if (size > most) return undefined;
    parts.push(part);
  }
  return Buffer.concat(parts);
}

/** The library's own streams throw where nothing can catch it, so it only finds the files. */
async function contentOf(path: string, entry: ZipEntry, packed: Uint8Array): Promise<Content> {
  const { fileName: name, compressionMethod: method, uncompressedSize } = entry;
  if (entry.isEncrypted() || (method !== METHOD.stored && method !== METHOD.deflated)) {
    throw badFile(
      path,
      `has ${show(name)} encrypted, or packed by another method than Deflate`,
      "Unpack it first",
    );
  }
  const bytes = method === METHOD.stored
    ? packed
    : await inflate(createInflateRaw({ chunkSize: CHUNK }), packed, uncompressedSize);
  if (!bytes) {
    throw badFile(path, `unpacks past the size that it states for ${show(name)}`, "Copy it again");
  }
  if (crc32(bytes) !== entry.crc32) throw new Error(`the checksum of ${show(name)} is wrong`);
  return { name, bytes };
}

/** Unpacks the files of a zip archive that are wanted, by their paths in it. Folders and the system's hidden files are left out. */
export async function unzip(
  path: string,
  bytes: Uint8Array,
  megabytes: number,
  isWanted: (name: string) => boolean = () => true,
): Promise<Content[]> {
  const { fromBufferPromise }: ZipLibrary = await import("npm:yauzl@3.4.0");
  try {
    const archive = await fromBufferPromise(
      Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
    );
    const entries = (await Array.fromAsync(archive.eachEntry())).filter(({ fileName }) =>
      !/\/$|^__MACOSX\/|(^|\/)(\.DS_Store|Thumbs\.db)$/.test(fileName) && isWanted(fileName)
    );
    const size = entries.reduce((sum, { uncompressedSize }) => sum + uncompressedSize, 0);
    if (size > 1e6 * megabytes) throw tooLarge(path, megabytes);

    return await Array.fromAsync(entries, async (entry) => {
      const { fileDataStart: start } = await archive.readLocalFileHeaderPromise(entry);
      return contentOf(path, entry, bytes.subarray(start, start + entry.compressedSize));
    });
  } catch (error) {
    throw damaged(path, bytes, error);
  }
}

/** Reads a whole file, and unpacks it if it is gzipped. */
export async function readGzipped(path: string, megabytes: number): Promise<Content> {
  const bytes = await readBytes(path, megabytes);
  if (!isGzip(bytes)) return { name: path, bytes };
  const content = await inflate(createGunzip({ chunkSize: CHUNK }), bytes, 1e6 * megabytes).catch(
    (error) => {
      throw damaged(path, bytes, error);
    },
  );
  if (!content) throw tooLarge(path, megabytes);
  return { name: path.replace(/\.gz$/i, ""), bytes: content };
}

/** Reads a whole file, which may be gzipped, or the only one of a zip archive. */
export async function readPacked(path: string, megabytes: number): Promise<Content> {
  const content = await readGzipped(path, megabytes);
  if (!isZip(content.bytes)) return content;
  const files = await unzip(path, content.bytes, megabytes);
  if (files.length === 1) return files[0];
  throw badFile(
    path,
    `is an archive of ${files.length} files`,
    "Unpack it, and give the one to read",
  );
}
