/** Tells an image's format by its content, and gathers its slices from a folder or an archive. */
import { join } from "node:path";
import { show } from "../../../core/base/check.ts";
import { badFile, unreadable } from "../../stream/input_file.ts";
import { type Content, isZip, readGzipped, unzip } from "../archive.ts";
import { readBytes } from "../file_content.ts";
import { type Image, MAX_MEGABYTES, MAX_VOXELS, Stack } from "./image.ts";
import { isPng, readPng } from "./png_slices.ts";
import { isText, readTable } from "./text_table.ts";
import { isTiff, readTiff } from "./tiff_slices.ts";

const MAX_TEXT_MEGABYTES = 500;

const PNG = /(^|\/)[^./][^/]*\.png$/i;
const TIFF = /(^|\/)[^./][^/]*\.tiff?$/i;

/** The slices among some names, in the order of the numbers in those: the PNG files, or else the TIFF files. */
function slicesAmong(names: readonly string[]): string[] {
  const ending = names.some((name) => PNG.test(name)) ? PNG : TIFF;
  return names.filter((name) => ending.test(name))
    .sort(new Intl.Collator("en", { numeric: true }).compare);
}

async function readStack(
  paths: readonly string[],
  bytesOf: (path: string) => Uint8Array | Promise<Uint8Array>,
): Promise<Image> {
  const stack = new Stack(paths.length);
  for (const path of paths) {
    const bytes = await bytesOf(path);
    if (isTiff(bytes)) await readTiff(path, bytes, stack);
    else if (isPng(bytes)) await readPng(path, bytes, stack);
    else {throw badFile(
        path,
        `is no ${TIFF.test(path) ? "TIFF" : "PNG"} file, by its first bytes`,
        "Save it as one",
      );}
  }
  return stack.image;
}

async function readFolder(folder: string): Promise<Image> {
  const entries = await Array.fromAsync(Deno.readDir(folder))
    .catch((error) => unreadable(folder, error));
  const names = slicesAmong(entries.map(({ name }) => name));
  if (names.length === 0) {
    throw badFile(
      folder,
      "holds no PNG file and no TIFF file",
      "Give a folder of slices, or one file",
    );
  }
  return readStack(
    names.map((name) => join(folder, name)),
    (path) => readBytes(path, MAX_MEGABYTES),
  );
}

function refuseRaw(
  path: string,
  { length }: Uint8Array,
  shape: readonly number[] | undefined,
): never {
  const fault = shape
    ? `but the shape ${show(shape)} has ${shape.reduce((a, b) => a * b)} voxels`
    : "and does not say its shape";
  const side = Math.round(Math.cbrt(length));
  const example = side ** 3 === length ? `, such as ${show([side, side, side])}` : "";
  throw badFile(
    path,
    `ends at byte ${length}, ${fault}`,
    `Give the shape of a whole file with one byte per voxel and no header${example}`,
  );
}

async function readContent(
  path: string,
  { name, bytes }: Content,
  shape: readonly number[] | undefined,
): Promise<Image> {
  const isNamedPicture = /\.(png|tiff?)$/i.test(name);
  const isRaw = !isNamedPicture && shape?.reduce((a, b) => a * b) === bytes.length;
  if (isRaw && bytes.length > MAX_VOXELS) {
    throw badFile(path, "is past the limit of a billion voxels", "Crop it");
  }
  if (isRaw) return { shape, parts: [bytes] };
  if (isNamedPicture || isTiff(bytes) || isPng(bytes)) return await readStack([path], () => bytes);

  if (!isText(bytes)) refuseRaw(path, bytes, shape);
  if (bytes.length <= 1e6 * MAX_TEXT_MEGABYTES) return readTable(path, bytes, shape);
  throw badFile(
    path,
    `is a text past the limit of ${MAX_TEXT_MEGABYTES} MB`,
    "Save it as TIFF, or as raw bytes",
  );
}

/** Reads a folder of slices, or a file of any format, which may be gzipped or zipped. */
export async function readImage(
  path: string,
  shape: readonly number[] | undefined,
): Promise<Image> {
  const { isDirectory } = await Deno.stat(path).catch((error) => unreadable(path, error));
  if (isDirectory) return readFolder(path);
  const content = await readGzipped(path, MAX_MEGABYTES);
  if (!isZip(content.bytes)) return readContent(path, content, shape);

  const files = await unzip(path, content.bytes, MAX_MEGABYTES);
  if (files.length === 1) return readContent(path, files[0], shape);
  const byPath = new Map(files.map(({ name, bytes }) => [`${path}/${name}`, bytes]));
  const slices = slicesAmong([...byPath.keys()]);
  if (slices.length > 0) return readStack(slices, (slice) => byPath.get(slice)!);
  throw badFile(
    path,
    `is an archive of ${files.length} files, and of no slices`,
    "Unpack it, and give the one to read",
  );
}
