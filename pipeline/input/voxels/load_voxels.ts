import * as is from "../../../core/base/check.ts";
import { check, optional, options, show } from "../../../core/base/check.ts";
import { CaseError } from "../../../core/base/errors.ts";
import type { Shape } from "../../../core/geometry/shape.ts";
import type { Vector } from "../../../core/base/vector.ts";
import { voxelShape } from "../../../core/geometry/voxels.ts";
import { badFile, type Path, pathOf } from "../../stream/input_file.ts";
import { readImage } from "./formats.ts";
import { cropped, type Image } from "./image.ts";

/** More grey values than this are not counted. */
const MOST_VALUES = 2 ** 16;

/** How {@linkcode loadVoxels} reads. */
export interface VoxelOptions {
  /** A voxel's side in metres. */
  readonly spacing: number;
  /** The voxels along x, y and perhaps z. A raw file needs it, with one byte each and x fastest, and so does a 3D table. */
  readonly shape?: readonly number[];
  /** Says whether a grey value is solid. An image of two values does not need this: the greater one is solid. */
  readonly solid?: (value: number) => boolean;
  /** Keeps at most so many voxels along each axis, from the image's middle. */
  readonly crop?: number;
  /** The lowest corner. Default: zeros. */
  readonly origin?: Vector;
}

/** A porous medium from an image. */
export interface VoxelShape extends Shape {
  /** The image's sides in metres, for `domain.size`. */
  readonly size: Vector;
  /** The share of the voxels that are not solid. */
  readonly porosity: number;
}

/** Calls a function for each run of equal values in an image, with its first voxel and the one after its last. */
function forEachRun(
  { parts }: Image,
  visit: (value: number, start: number, end: number) => void,
): void {
  parts.forEach((part, slice) => {
    const offset = slice * part.length;
    let start = 0;
    for (let end = 1; end <= part.length; end++) {
      if (end < part.length && part[end] === part[start]) continue;
      visit(part[start], offset + start, offset + end);
      start = end;
    }
  });
}

/** The rule for an image of two values, whose greater one is solid. Throws for any other image. */
function solidOfTwo(file: string, image: Image): (value: number) => boolean {
  const values = new Set<number>();
  let least = Infinity;
  let most = -Infinity;
  forEachRun(image, (value) => {
    if (values.size < MOST_VALUES) values.add(value);
    least = Math.min(least, value);
    most = Math.max(most, value);
  });
  if (values.size === 2) return (value) => value === most;

  const middle = (least + most) / 2;
  throw badFile(
    file,
    `has ${values.size} grey values${
      values.size < MOST_VALUES ? "" : " or more"
    }, from ${least} to ${most}, and not two`,
    `Say which are solid, such as solid: (value) => value > ${
      most - least > 1 ? Math.floor(middle) : middle
    }`,
  );
}

/** 1 for each solid voxel, and their count. A user's rule is asked once for each of the first values. */
function solidVoxels(image: Image, isSolid: (value: number) => boolean): [Uint8Array, number] {
  const answers = new Map<number, boolean>();
  const solid = new Uint8Array(image.parts.length * image.parts[0].length);
  let count = 0;
  forEachRun(image, (value, start, end) => {
    const answer = answers.get(value) ?? Boolean(isSolid(value));
    if (answers.size < MOST_VALUES) answers.set(value, answer);
    if (!answer) return;
    solid.fill(1, start, end);
    count += end - start;
  });
  return [solid, count];
}

const schema = options({
  spacing: is.positive,
  shape: optional(
    is.refine(
      is.listOf(is.integer(1)),
      "two or three counts",
      ({ length }) => length === 2 || length === 3,
    ),
  ),
  solid: optional(
    is.callback<NonNullable<VoxelOptions["solid"]>>("(value) => whether it is solid"),
  ),
  crop: optional(is.integer(1)),
  origin: optional(is.vector),
});

/**
 * Reads a porous medium of up to a billion voxels: a TIFF stack, a folder of PNG or TIFF slices along z, one
 * picture for 2D, a table of numbers, or raw bytes. It may be zipped or gzipped. Slices are ordered by the numbers in their
 * names, and their top is +y.
 *
 * @example
 * ```ts
 * import { loadVoxels } from "eddyline";
 * await Deno.writeFile("rock.raw", new Uint8Array(8 ** 3).map((_, k) => Number(k % 5 === 0)));
 * const rock = await loadVoxels("rock.raw", { shape: [8, 8, 8], spacing: 4e-6 });
 * console.log(rock.porosity, rock.size);
 * ```
 */
export async function loadVoxels(path: Path, settings: VoxelOptions): Promise<VoxelShape> {
  const file = pathOf("loadVoxels", path);
  const given = check("loadVoxels", schema, settings);
  const { spacing } = given;
  const whole = await readImage(file, given.shape);
  const image = given.crop ? cropped(whole, given.crop) : whole;

  const { shape } = image;
  const { origin = shape.map(() => 0) } = given;
  const shapeFits = `${given.shape ?? whole.shape}` === `${whole.shape}`;
  const originFits = origin.length === shape.length;
  if (!shapeFits || !originFits) {
    const key = originFits ? "shape" : "origin";
    throw new CaseError(
      `loadVoxels.${key} = ${show(given[key])} does not suit an image of ${
        whole.shape.join(" × ")
      }.\n` +
        "Leave it out.",
    );
  }

  const [solid, solidCount] = solidVoxels(image, given.solid ?? solidOfTwo(file, whole));
  return Object.assign(voxelShape({ shape, solid, spacing, origin }, file), {
    size: shape.map((voxels) => voxels * spacing),
    porosity: 1 - solidCount / solid.length,
  });
}
