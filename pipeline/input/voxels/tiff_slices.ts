/** Grey values from the pages of a TIFF file. */
import type { GeoTIFFImage } from "npm:geotiff@3.0.5";
import { CaseError } from "../../../core/base/errors.ts";
import { show } from "../../../core/base/check.ts";
import { badFile } from "../../stream/input_file.ts";
import { type Stack, turnUpright } from "./image.ts";

/** Whether some bytes start as a TIFF or a BigTIFF file does, in either byte order. */
export function isTiff(bytes: Uint8Array): boolean {
  return /^(II[*+]\0|MM\0[*+])/.test(String.fromCharCode(...bytes.subarray(0, 4)));
}

/** Throws if a page's pixels lie beyond the end of its file, where the library would read zeros. */
async function checkWhole({ fileDirectory, isTiled }: GeoTIFFImage, size: number): Promise<void> {
  const starts = await fileDirectory.loadValue(isTiled ? "TileOffsets" : "StripOffsets");
  const lengths = await fileDirectory.loadValue(isTiled ? "TileByteCounts" : "StripByteCounts");
  for (let k = 0; k < (starts?.length ?? 0); k++) {
    if (Number(starts![k]) + Number(lengths![k]) > size) {
      throw new Error("a page lies beyond its end");
    }
  }
}

/** The stored value of each pixel, from the bottom row up. A colour counts as the mean of its red, green and blue. */
async function greyValues(page: GeoTIFFImage): Promise<ArrayLike<number>> {
  const samples = page.getSamplesPerPixel() >= 3 ? [0, 1, 2] : [0];
  const [grey, green, blue] = await page.readRasters({ samples, interleave: false });
  if (blue) {
    for (let k = 0; k < grey.length; k++) grey[k] = Math.round((grey[k] + green[k] + blue[k]) / 3);
  }
  return turnUpright(grey as Uint8Array, page.getWidth());
}

async function readPages(path: string, bytes: Uint8Array, stack: Stack): Promise<void> {
  const { fromArrayBuffer } = await import("npm:geotiff@3.0.5");
  const isWholeBuffer = bytes.length === bytes.buffer.byteLength;
  const file = await fromArrayBuffer(
    (isWholeBuffer ? bytes : new Uint8Array(bytes)).buffer as ArrayBuffer,
  );

  const pages: GeoTIFFImage[] = [];
  // The directory of each page takes more bytes than this, so a longer chain of them is a circle.
  const mostPages = Math.min(1e5, bytes.length / 50);
  for (let hasNext = true; hasNext;) {
    if (pages.length > mostPages) throw new Error("its pages have no end");
    pages.push(await file.getImage(pages.length));
    hasNext = pages.at(-1)!.fileDirectory.nextIFDByteOffset !== 0;
  }

  const description = `${await pages[0].fileDirectory.loadValue("ImageDescription") ?? ""}`;
  const stated = (key: string): number =>
    Number(new RegExp(`^${key}=(\\d+)`, "m").exec(description)?.[1] ?? 1);
  if (stated("images") > pages.length) {
    throw new Error(`it has ${pages.length} of the ${stated("images")} pages that ImageJ counts`);
  }
  if (stated("channels") > 1 || (stated("frames") > 1 && stated("slices") > 1)) {
    throw badFile(path, "is a hyperstack of several channels or times", "Save one of them alone");
  }

  for (const [k, page] of pages.entries()) {
    const place = pages.length > 1 ? `its page ${k + 1}` : show(path);
    stack.admit(path, place, [page.getWidth(), page.getHeight()], pages.length - k);
    await checkWhole(page, bytes.length);
    stack.add(await greyValues(page));
  }
}

/** Adds each page of a file to a stack. */
export function readTiff(path: string, bytes: Uint8Array, stack: Stack): Promise<void> {
  return readPages(path, bytes, stack).catch((error) => {
    if (error instanceof CaseError) throw error;
    const isUnknown = /unknown compression|unsupported/i.test(error.message);
    throw badFile(
      path,
      `${
        isUnknown
          ? "is of a kind that is not read"
          : `is damaged or cut short within its ${bytes.length} bytes`
      }: ${error.message}`,
      isUnknown ? "Save it with LZW, Deflate, PackBits or no compression" : "Save or copy it again",
    );
  });
}
