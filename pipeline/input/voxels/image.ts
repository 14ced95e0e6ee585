/** What every format of voxels is read into. */
import { badFile } from "../../stream/input_file.ts";

export const MAX_VOXELS = 1e9;

/** The largest file, and the most that an archive unpacks to. */
export const MAX_MEGABYTES = 2100;

/** Grey values on a grid, with x fastest. */
export interface Image {
  readonly shape: readonly number[];
  /** The values, in parts of one length that follow each other. */
  readonly parts: readonly ArrayLike<number>[];
}

/** The middle of an image, with at most so many voxels along each axis. */
export function cropped({ shape, parts }: Image, most: number): Image {
  const kept = shape.map((side) => Math.min(side, most));
  const [width, height, depth = 1] = kept;
  const [left, bottom, front = 0] = shape.map((side, axis) => side - kept[axis] >> 1);
  const { length } = parts[0];
  const slices = Array.from(
    { length: depth },
    (_, z) =>
      new Float64Array(width * height).map((_, k) => {
        const row = bottom + Math.floor(k / width) + shape[1] * (front + z);
        const voxel = left + k % width + shape[0] * row;
        return parts[Math.floor(voxel / length)][voxel % length];
      }),
  );
  return { shape: kept, parts: slices };
}

/** Gathers slices of one size, which may come from several files. */
export class Stack {
  #first: { readonly place: string; readonly sides: readonly number[] } | undefined;
  readonly #parts: ArrayLike<number>[] = [];

  /** `files` counts those of the stack. */
  constructor(readonly files: number) {}

  /** Checks the size of a slice before its pixels take any memory. Its file has so many pages. */
  admit(path: string, place: string, sides: readonly number[], pages: number): void {
    this.#first ??= { place, sides };
    const size = sides.join(" × ");
    if (`${sides}` !== `${this.#first.sides}`) {
      throw badFile(
        path,
        `has ${size} pixels, and ${this.#first.place} ${this.#first.sides.join(" × ")}`,
        "Keep only the slices of one image together",
      );
    }
    const slices = Math.max(this.files, this.#parts.length + pages);
    if (sides[0] * sides[1] * slices > MAX_VOXELS) {
      throw badFile(
        path,
        `makes an image of ${size} × ${slices}, past the limit of a billion voxels`,
        "Crop it",
      );
    }
  }

  add(values: ArrayLike<number>): void {
    this.#parts.push(values);
  }

  /** One slice makes a 2D image. */
  get image(): Image {
    const { sides } = this.#first!;
    const parts = this.#parts;
    return { shape: parts.length > 1 ? [...sides, parts.length] : sides, parts };
  }
}

/** Reverses the order of a picture's rows in place, so that its top is +y. */
export function turnUpright(values: Uint8Array | Float64Array, width: number): ArrayLike<number> {
  for (let low = 0; 2 * low + width < values.length; low += width) {
    const high = values.length - width - low;
    const row = values.slice(low, low + width);
    values.copyWithin(low, high, high + width);
    values.set(row, high);
  }
  return values;
}
